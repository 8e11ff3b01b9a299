import { groupBy } from '@gatehouse/base';
import type { ViolationEdit, ViolationRecord } from './violation-record.js';

const objectAndConstraint = ({ key, constraint }: ViolationRecord): string => `${key}\n${constraint}`;

/**
 * Relates the violations that `edits` add to `held`, the stored violations that held until now. Where the same object
 * already violated the same constraint, whatever the message, the added violation takes over its `violatingSince`.
 */
export function continueViolations(edits: ViolationEdit[], held: ViolationRecord[]): ViolationEdit[] {
  if (held.length === 0 || edits.every(({ before }) => before)) return edits;
  const byObject = groupBy(held, objectAndConstraint);
  return edits.map((edit) => {
    const earlier = edit.before ? undefined : byObject.get(objectAndConstraint(edit.after));
    if (!earlier) return edit;
    const [violatingSince] = earlier.flatMap((row) => row.violatingSince ?? []).sort((a, b) => +a - +b);
    return { after: { ...edit.after, violatingSince }, wasOpen: earlier.some(({ state }) => state !== 'EXEMPTED') };
  });
}
