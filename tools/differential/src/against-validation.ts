import type { AdmissionRequest, Review } from '@gatehouse/gatekeeper';
import type { Lab } from '@gatehouse/lab';
import { type KubeObject, roleOf } from '@gatehouse/manifests';
import type { EnginePool } from '@gatehouse/policy-set';
import { completed, create, ensureNamespaces, waitForStatus } from './cluster.js';
import { type Answers, compare, type Comparison } from './comparison.js';
import { type Corpus, placed, sizeOf } from './corpus.js';

interface Response {
  allowed: boolean;
  status?: { message?: string };
  warnings?: string[];
}

function requestsOf({ objects, requests }: Corpus): AdmissionRequest[] {
  const operations = ['CREATE', 'UPDATE', 'DELETE'] as const;
  const generated = objects.flatMap((object) =>
    operations.map((operation): AdmissionRequest => ({ object, operation })),
  );
  return [...requests, ...generated].map(({ object, oldObject, ...rest }) =>
    completed({ ...rest, object: placed(object), oldObject: oldObject && placed(oldObject) }),
  );
}

/** A denial joins its messages with line ends, so the two sides are compared line by line. */
function linesOf(decision: string, denials: string[], warnings: string[]): string[] {
  return [decision, ...denials.flatMap((text) => text.split('\n')), ...warnings.map((text) => `warning: ${text}`)];
}

export function linesOfResponse({ allowed, status, warnings = [] }: Response): string[] {
  return linesOf(allowed ? 'allowed' : 'denied', allowed ? [] : [status?.message ?? ''], warnings);
}

export function predicted({ decision, violations, unknowns }: Review): string[] {
  const messages = (action: string): string[] =>
    violations.filter((v) => v.enforcementAction === action).map((v) => `[${v.constraint.name}] ${v.message}`);
  return linesOf(decision, [...messages('deny'), ...unknowns.map(({ message }) => message)], messages('warn'));
}

/**
 * The templates that have code for an engine, with no other code, and their constraints. The engines are asked apart
 * because on DELETE Gatekeeper's CEL driver clears `object` for Rego too, whenever it happens to run first.
 */
function forEngine(policies: KubeObject[], engine: string): KubeObject[] {
  const templates = structuredClone<any[]>(policies.filter((policy) => roleOf(policy) === 'template')).filter(
    ({ spec }) => {
      const [target] = spec.targets;
      target.code = target.code?.filter((code: any) => code.engine === engine);
      if (engine !== 'Rego') target.rego = target.libs = undefined;
      return target.rego || target.code?.length;
    },
  );
  const kinds = new Set(templates.map(({ spec }) => spec.crd.spec.names.kind));
  return [...templates, ...policies.filter(({ kind }) => kinds.has(kind))];
}

async function install(lab: Lab, policies: KubeObject[]): Promise<void> {
  const templates = policies.filter((policy) => roleOf(policy) === 'template');
  await lab.api.apply(templates);
  await waitForStatus(lab, templates);
  const others = policies.filter((policy) => !templates.includes(policy));
  for (const policy of others) {
    const refusal = await create(lab, policy);
    if (refusal) throw new Error(refusal);
  }
  await waitForStatus(lab, others);
}

/** The hub's review beside Gatekeeper's validating webhook, on a lab that has no other policies. */
export async function againstValidation(
  lab: Lab,
  pool: EnginePool,
  corpus: Corpus,
  engine: string,
): Promise<Comparison> {
  const requests = requestsOf(corpus);
  const names = new Set(requests.map(({ object }) => object.metadata.namespace ?? 'default'));
  const written = corpus.objects.filter(({ kind }) => kind === 'Namespace').map(({ metadata }) => metadata);
  const namespaces = await ensureNamespaces(lab, [...written, ...[...names].map((name) => ({ name }))]);
  const manifests = forEngine(corpus.policies, engine);
  await install(lab, manifests);
  const reviews = await pool.review({
    scope: 'differential',
    manifests,
    context: { namespaces, inventory: [] },
    requests,
  });
  const [theirs, ours]: [Answers, Answers] = [new Map(), new Map()];
  for (const [index, { object, operation, raw }] of requests.entries()) {
    const label = `request ${index}: ${operation} ${object.kind} ${object.metadata.name}`;
    theirs.set(label, linesOfResponse(await lab.review('admit', raw!)));
    ours.set(label, predicted(reviews[index]!));
  }
  const title = `validating webhook, ${corpus.name}, ${engine}`;
  return compare(title, sizeOf({ ...corpus, policies: manifests }, `${requests.length} requests`), theirs, ours);
}
