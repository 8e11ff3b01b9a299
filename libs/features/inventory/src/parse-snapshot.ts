import { InputError, type Problem } from '@gatehouse/base';
import { clusterScopedKindsOf } from '@gatehouse/gatekeeper';
import { type KubeObject, roleOf, scanObjects } from '@gatehouse/manifests';
import { withoutServerFields } from '@gatehouse/policy-set';
import { type IncomingObject, toIncomingObject } from './stored-object.js';

export interface Snapshot {
  objects: IncomingObject[];
  /** Its Gatekeeper objects, whether or not the inventory keeps their kinds. */
  policies: KubeObject[];
  clusterScopedKinds: string[];
}

const FILE = 'snapshot';

/** Returns its problems instead of throwing them, so that they can leave a process. */
export function parseSnapshot(bytes: Uint8Array): Snapshot | Problem[] {
  const snapshot: Snapshot = { objects: [], policies: [], clusterScopedKinds: [] };
  try {
    for (const object of scanObjects(bytes, FILE)) {
      requireIdentity(object, snapshot.objects.length + 1);
      snapshot.objects.push(toIncomingObject(object));
      snapshot.clusterScopedKinds.push(...clusterScopedKindsOf([object]));
      if (roleOf(object)) snapshot.policies.push(withoutServerFields(object));
    }
    // A failed `kubectl get` in a pipe sends nothing, which must not resolve every violation.
    if (snapshot.objects.length === 0 && !/\bitems\b/.test(Buffer.from(bytes).toString())) {
      throw fault('empty-snapshot', 'it holds no objects', 'to empty the inventory, send a List with no items');
    }
    return snapshot;
  } catch (error) {
    if (error instanceof InputError) return error.problems;
    throw error;
  }
}

function requireIdentity({ kind, metadata }: KubeObject, place: number): void {
  const what = `object ${place}, a ${kind.slice(0, 64)},`;
  const fix = 'upload the output of `kubectl get -o yaml`';
  if (kind.includes('/')) throw fault('not-an-object', `${what} has a "/" in its kind`, fix);
  if (typeof metadata.name !== 'string' || metadata.name === '') {
    throw fault('missing-name', `${what} has no metadata.name, or one that is not a string`, fix);
  }
  if (typeof (metadata.namespace ?? '') !== 'string') {
    throw fault('invalid-namespace', `${what} has a metadata.namespace that is not a string`, 'quote it');
  }
}

function fault(code: string, message: string, fix: string): InputError {
  return InputError.of({ code, file: FILE, line: 0, message, fix });
}
