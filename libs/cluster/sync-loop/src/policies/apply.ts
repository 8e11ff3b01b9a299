import type { KubeObject } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import type { SyncContext } from '../cluster/sync-context.js';
import { hasExtraFields } from './diff.js';
import { pathOf } from './kinds.js';
import type { Target } from './targets.js';

export const MANAGER = 'gatehouse';
const QUERY = { fieldManager: MANAGER, fieldValidation: 'Strict' };

/**
 * Makes the object equal the target in one write, so that it is never out of force. Fails with 409 if it has changed
 * since `live` was read: a decision about ownership holds only for the object that it was made on.
 */
export function apply(context: SyncContext, target: Target, live?: LiveObject): Promise<LiveObject> {
  // Server-side apply cannot take away a field that someone else set, or that holds an earlier default.
  if (live && needsRemovals(target.object, live)) return replace(context, target, live);
  const { object, ref } = target;
  return context.client.request({
    method: 'PATCH',
    path: pathOf(ref),
    query: { ...QUERY, force: live && 'true' },
    headers: { 'content-type': 'application/apply-patch+yaml' },
    body: { ...object, metadata: { ...object.metadata, resourceVersion: live?.metadata.resourceVersion } },
    signal: context.signal,
  });
}

/** Returns the object that the API server would store for the target, with defaults. Nothing is written. */
export function dryRun(context: SyncContext, target: Target, live: LiveObject): Promise<LiveObject> {
  return replace(context, target, live, 'All');
}

/** Returns the field manager, other than Gatehouse, that last wrote the object's spec or metadata. */
export function lastEditor(live: LiveObject): string | undefined {
  const edits = (live.metadata.managedFields ?? []).filter((entry) => entry.manager !== MANAGER && !entry.subresource);
  return edits.sort((a, b) => (a.time ?? '').localeCompare(b.time ?? '')).at(-1)?.manager;
}

function replace({ client, signal }: SyncContext, { object, ref }: Target, live: LiveObject, dryRun?: 'All') {
  const { managedFields, ...metadata } = live.metadata;
  for (const field of ['labels', 'annotations'] as const) {
    const dropped = droppedKeys(object, live, field);
    const kept = Object.entries(metadata[field] ?? {}).filter(([key]) => !dropped.includes(key));
    metadata[field] = { ...Object.fromEntries(kept), ...object.metadata[field] };
  }
  const body = { ...object, metadata };
  return client.request({ method: 'PUT', path: pathOf(ref), query: { ...QUERY, dryRun }, body, signal });
}

function needsRemovals(desired: KubeObject, live: LiveObject): boolean {
  const dropped = [...droppedKeys(desired, live, 'labels'), ...droppedKeys(desired, live, 'annotations')];
  return dropped.length > 0 || hasExtraFields(desired.spec, live.spec);
}

/** The labels or annotations that we wrote earlier and that are no longer desired. */
function droppedKeys(desired: KubeObject, live: LiveObject, field: 'labels' | 'annotations'): string[] {
  return (live.metadata.managedFields ?? [])
    .filter((entry) => entry.manager === MANAGER)
    .map((entry) => entry.fieldsV1?.['f:metadata'] as Record<string, object | undefined> | undefined)
    .flatMap((fields) => Object.keys(fields?.[`f:${field}`] ?? {}))
    .filter((key) => key.startsWith('f:'))
    .map((key) => key.slice(2))
    .filter((key) => desired.metadata[field]?.[key] === undefined);
}
