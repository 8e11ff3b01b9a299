import { runOpa } from './process.js';

/** The OPA inside the Gatekeeper that we predict. A policy may use nothing newer. */
const GATEKEEPER_OPA = 'v1.17.1';

/** Builtins that would give a tenant's policy the network or the host. */
export const REFUSED_BUILTINS: ReadonlyMap<string, string> = new Map([
  ['http.send', 'reaches the network'],
  ['net.lookup_ip_addr', 'reaches the network'],
  ['opa.runtime', "reads the host's environment"],
]);

const EXTERNAL_DATA = {
  name: 'external_data',
  decl: { type: 'function', args: [{ type: 'any' }], result: { type: 'any' } },
};

const known = new Map<string, string>();

/** The capabilities file under which OPA compiles and runs tenants' Rego. */
export async function capabilitiesOf(opa: string): Promise<string> {
  const cached = known.get(opa);
  if (cached) return cached;
  const output = await runOpa({ opa, args: ['capabilities', '--version', GATEKEEPER_OPA], timeoutMs: 60_000 });
  if (output.status !== 'success' || !output.stdout.startsWith('{')) {
    const said = (output.stderr || output.stdout).trim().split('\n')[0] || 'it gave no answer';
    throw new Error(`${opa} is not OPA ${GATEKEEPER_OPA} or newer (${said}). Set OPA_PATH to one that is.`);
  }
  const all = JSON.parse(output.stdout) as { builtins: { name: string }[] };
  const builtins = [...all.builtins.filter(({ name }) => !REFUSED_BUILTINS.has(name)), EXTERNAL_DATA];
  const text = JSON.stringify({ ...all, builtins, allow_net: [] });
  known.set(opa, text);
  return text;
}
