import { sameValue, valueAt } from '@gatehouse/manifests';
import type { PatchOperation } from '../verdicts.js';
import { AssignedNumber, isMapping } from './placeholders.js';

/** The JSON Patch from `before` to `after`. Parts that both share by reference are not visited. */
export function patchBetween(before: unknown, after: unknown, path = ''): PatchOperation[] {
  if (before === after || (after instanceof AssignedNumber && after.value === before)) return [];
  if (before === undefined) return [{ op: 'add', path, value: after }];
  if (after === undefined) return [{ op: 'remove', path }];
  if (Array.isArray(before) && Array.isArray(after)) {
    const changes = after.flatMap((item, index) => patchBetween(before[index], item, `${path}/${index}`));
    for (let index = before.length - 1; index >= after.length; index--)
      changes.push({ op: 'remove', path: `${path}/${index}` });
    return changes;
  }
  if (!isMapping(before) || !isMapping(after))
    return sameValue(before, after) ? [] : [{ op: 'replace', path, value: after }];
  return Object.keys({ ...before, ...after }).flatMap((key) => {
    const [old, value] = [valueAt(before, key), valueAt(after, key)];
    return old === value ? [] : patchBetween(old, value, `${path}/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`);
  });
}
