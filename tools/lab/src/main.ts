import { parseArgs } from 'node:util';
import { startLab } from './lab.js';
import { labProgram } from './programs.js';

const { values } = parseArgs({ options: { 'audit-interval': { type: 'string', default: '10' } } });
if (!/^\d+$/.test(values['audit-interval'])) {
  console.error('--audit-interval takes a whole number of seconds');
  process.exit(2);
}
// Exiting is what ends the lab's programs and removes its folder.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit());

const lab = await startLab({ auditInterval: Number(values['audit-interval']) });
console.log(`Kubernetes and Gatekeeper are running at ${lab.api.server}. Ctrl-C stops them and discards their data.

  export KUBECONFIG=${lab.api.kubeconfigPath}
  alias kubectl=${await labProgram('kubectl')}

Logs are in ${lab.folder}.`);
