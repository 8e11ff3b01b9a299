import type { PatchOperation } from '@gatehouse/gatekeeper';
import { type Fields, type KubeObject, setField, valueAt } from '@gatehouse/manifests';
import { objectPatch } from '@gatehouse/policies';

/** Applies one operation, following own fields only. A JSON Patch library either refuses a key named `__proto__` or follows it. */
function apply(object: KubeObject, { op, path, value }: PatchOperation): void {
  const steps = path
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  const last = steps.pop() ?? '';
  const parent = valueAt(object, ...steps);
  if (Array.isArray(parent)) {
    parent.splice(
      last === '-' ? parent.length : Number(last),
      op === 'add' ? 0 : 1,
      ...(op === 'remove' ? [] : [value]),
    );
  } else if (op === 'remove') Reflect.deleteProperty(parent as Fields, last);
  else setField(parent as Fields, last, value);
}

/** What a patch does to an object's YAML, as the hunks of a unified diff. */
export function mutationDiff(object: KubeObject, patch: PatchOperation[]): string {
  if (patch.length === 0) return '';
  const mutated = structuredClone(object);
  for (const operation of structuredClone(patch)) apply(mutated, operation);
  return objectPatch(object, mutated);
}
