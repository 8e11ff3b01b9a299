import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import {
  type Action,
  type Admission,
  type ClusterContext,
  compileValidationSkips,
  type Mutation,
  type PatchOperation,
  strongestActionAt,
  type Unknown,
  WEBHOOK_POINT,
} from '@gatehouse/gatekeeper';
import { parseObjectBody, type Resource, storable, type StoredObject } from '@gatehouse/inventory';
import { sameValue } from '@gatehouse/manifests';
import { constraintKey, type EffectivePolicy, type ObjectFindings, UnknownCause } from '@gatehouse/violations';
import type { AffectedPolicies } from './affected-policies.js';

export const ENTRY_TYPES = ['NEW', 'RESOLVED', 'UNCHANGED', 'DENIED', 'MUTATED', 'UNKNOWN'] as const;

/** `impact_entries.detail` */
export const EntryDetail = z.object({
  cause: UnknownCause.optional(),
  alreadyDenied: z.boolean().optional(),
  patch: z.array(z.custom<PatchOperation>(isRecord)).optional(),
  mutators: z.array(z.string()).optional(),
  /** The content hash of the object that the patch applies to. */
  hash: z.string().optional(),
});
export type EntryDetail = z.infer<typeof EntryDetail>;

/** One thing that a change would do to one object. */
export interface NewImpactEntry {
  type: (typeof ENTRY_TYPES)[number];
  resource: Resource;
  /** `Kind/name` */
  constraint?: string;
  message: string;
  action?: Action;
  previousAction?: Action;
  /** Whether it would deny, and does not today. */
  newlyDenies?: boolean;
  detail?: EntryDetail;
}

type Finding = Pick<ObjectFindings['found'][number], 'constraint' | 'message' | 'action'>;

/** Drops the body, so that a shard does not keep the objects that it has seen. */
const resourceOf = ({ body, hash, ...resource }: StoredObject): Resource => resource;

/** Whether a violation would deny a write to its object. */
export type DenialTest = (object: StoredObject, found: Finding) => boolean;

export function compileDenialTest(enforced: EffectivePolicy, context: ClusterContext): DenialTest {
  const isSkipped = compileValidationSkips(enforced.manifests, context);
  return ({ apiVersion, kind, namespace, name, body }, found) =>
    hasDenyAction(enforced, found) &&
    !isSkipped(kind === 'Namespace' ? parseObjectBody(body) : { apiVersion, kind, metadata: { namespace, name } });
}

/** A scoped constraint may warn in the audit and deny at admission. */
function hasDenyAction(enforced: EffectivePolicy, found: Finding): boolean {
  const manifest = enforced.constraints.get(found.constraint)?.manifest;
  return found.action === 'deny' || (manifest !== undefined && strongestActionAt(manifest, WEBHOOK_POINT) === 'deny');
}

/** `before` holds the findings of the replaced constraints. An unknown result never counts as resolved. */
export function violationEntries(
  { changed }: AffectedPolicies,
  denies: Record<'before' | 'after', DenialTest>,
  object: StoredObject,
  before: Finding[],
  after: ObjectFindings,
): NewImpactEntry[] {
  if (before.length + after.found.length + after.unknowns.length === 0) return [];
  const resource = resourceOf(object);
  const identityOf = ({ constraint, message }: Finding): string => `${constraint}\n${message}`;
  const gone = new Map(before.map((found) => [identityOf(found), found]));
  const entries = after.found.map((found): NewImpactEntry => {
    const { constraint, message, action } = found;
    const was = changed.includes(constraint) ? gone.get(identityOf(found)) : found;
    gone.delete(identityOf(found));
    // A message may quote the parameters, so any earlier denial by the constraint counts.
    const earlier = changed.includes(constraint) ? before : [found];
    const wasDenied = earlier.some((one) => one.constraint === constraint && denies.before(object, one));
    const newlyDenies = denies.after(object, found) && !wasDenied;
    return {
      type: was ? 'UNCHANGED' : 'NEW',
      resource,
      constraint,
      message,
      action,
      previousAction: was?.action,
      newlyDenies,
    };
  });
  const unknowns = after.unknowns.filter(({ constraint }) => changed.includes(constraint));
  for (const { constraint, message, cause } of unknowns) {
    entries.push({ type: 'UNKNOWN', resource, constraint, message, detail: { cause } });
  }
  for (const { constraint, message, action } of gone.values()) {
    if (unknowns.some((unknown) => unknown.constraint === constraint)) continue;
    entries.push({ type: 'RESOLVED', resource, constraint, message, action, previousAction: action });
  }
  return entries;
}

function unknownEntries(object: StoredObject, subject: string, unknowns: Unknown[]): NewImpactEntry[] {
  return unknowns.map(({ constraint, cause, message }) => ({
    type: 'UNKNOWN',
    resource: resourceOf(object),
    constraint: constraint && constraintKey(constraint),
    message: storable(`${subject}: ${message}`),
    detail: { cause },
  }));
}

/** `before` is needed only for a Pod that would be denied. */
export function admissionEntries(workload: StoredObject, after: Admission, before?: Admission): NewImpactEntry[] {
  const unknowns = unknownEntries(workload, 'Its next Pod', after.unknowns);
  if (after.decision !== 'denied') return unknowns;
  const alreadyDenied = before?.decision === 'denied';
  const denial = { type: 'DENIED', resource: resourceOf(workload), action: 'deny', detail: { alreadyDenied } } as const;
  const denials = after.violations
    .filter(({ enforcementAction }) => enforcementAction === 'deny')
    .map(({ constraint, message }) => ({
      ...denial,
      constraint: constraintKey(constraint),
      message: storable(message),
    }));
  const failure = { ...denial, message: storable(after.error ?? 'The request would fail.') };
  return [...(denials.length > 0 ? denials : [failure]), ...unknowns];
}

export function mutationEntries(object: StoredObject, after: Mutation, before?: Mutation): NewImpactEntry[] {
  const failure: Unknown[] =
    after.error && after.error !== before?.error ? [{ cause: 'error', message: after.error }] : [];
  const unknowns = unknownEntries(object, 'Mutating it', [...after.unknowns, ...failure]);
  if (after.patch.length === 0 || sameValue(after.object, before?.object)) return unknowns;
  const applied = after.trace.filter((step) => step.applied);
  const mutators = [...new Set(applied.map(({ mutator }) => mutator.origin ?? mutator.name))];
  const message = storable(`${mutators.join(', ')} would change ${after.patch.map(({ path }) => path).join(', ')}`);
  const detail = { patch: after.patch, mutators, hash: object.hash };
  return [{ type: 'MUTATED', resource: resourceOf(object), message, detail }, ...unknowns];
}
