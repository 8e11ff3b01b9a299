import { parseArgs } from 'node:util';
import { startLab } from './lab.js';
import { labProgram } from './programs.js';

const { values } = parseArgs({
  options: {
    'audit-interval': { type: 'string', default: '10' },
    'webhook-pods': { type: 'string' },
    namespace: { type: 'string' },
  },
});
for (const flag of ['audit-interval', 'webhook-pods'] as const) {
  if (/^\d+$/.test(values[flag] ?? '0')) continue;
  console.error(`--${flag} takes a whole number`);
  process.exit(2);
}
// Exiting is what ends the lab's programs and removes its folder.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit());

const lab = await startLab({
  auditInterval: Number(values['audit-interval']),
  webhookPods: values['webhook-pods'] === undefined ? undefined : Number(values['webhook-pods']),
  namespace: values.namespace,
});
console.log(`Kubernetes and Gatekeeper are running at ${lab.api.server}. Ctrl-C stops them and discards their data.

  export KUBECONFIG=${lab.api.kubeconfigPath}
  alias kubectl=${await labProgram('kubectl')}

Logs are in ${lab.folder}.`);
