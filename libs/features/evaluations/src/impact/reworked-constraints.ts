import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import { effectiveParameters } from '@gatehouse/gatekeeper';
import { storableName } from '@gatehouse/inventory';
import { type Fields, type KubeObject, sameValue, valueAt } from '@gatehouse/manifests';
import { constraintRef, type EffectivePolicy } from '@gatehouse/violations';

/** With more edits than this to one constraint, all are named without trying each. */
const MAX_TRIED_EDITS = 10;
const ALLOWS = 'which allows objects that were denied';

/** An item of `evaluation_targets.loosenings`. Its message holds no counts, since evaluations are compared by it. */
export const EvaluatedLoosening = z.object({
  policySet: z.string().nullable(),
  kind: z.string(),
  name: z.string(),
  message: z.string(),
});
export type EvaluatedLoosening = z.infer<typeof EvaluatedLoosening>;

/** One changed parameter, or the template's changed code. */
interface Edit {
  message: string;
  /** The proposed policies with this edit taken back. */
  undone(): EffectivePolicy;
}

/** A constraint whose parameters or code change, so that only an evaluation can tell whether it lets more through. */
export interface ReworkedConstraint {
  key: string;
  /** The sets that hold it today. */
  policySets: string[];
  edits: Edit[];
  /** The proposed policies with all the edits taken back. */
  undone(): EffectivePolicy;
}

const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});

export function reworkOf(key: string, before: EffectivePolicy, after: EffectivePolicy): ReworkedConstraint | undefined {
  const [old, next] = [before.constraints.get(key), after.constraints.get(key)];
  const [oldTemplate, nextTemplate] = [old?.template, next?.template];
  if (!old || !next || !oldTemplate || !nextTemplate) return undefined;
  // With the schema's defaults filled in, since a changed default changes the parameter.
  const was = fieldsOf(effectiveParameters(oldTemplate, old.manifest));
  const is = fieldsOf(effectiveParameters(nextTemplate, next.manifest));
  const having = (template: KubeObject, parameters: unknown) => (): EffectivePolicy =>
    after.withOnly({ ...next.manifest, spec: { ...fieldsOf(next.manifest.spec), parameters } }, template);

  const edits = Object.keys({ ...was, ...is })
    .filter((name) => !sameValue(was[name], is[name]))
    .sort()
    .map((name) => ({
      message: `its parameter "${storableName(name, 100)}" changes, ${ALLOWS}`,
      undone: having(nextTemplate, { ...is, [name]: was[name] }),
    }));
  if (!sameValue(valueAt(oldTemplate.spec, 'targets'), valueAt(nextTemplate.spec, 'targets'))) {
    const undone = having(oldTemplate, valueAt(next.manifest.spec, 'parameters'));
    edits.push({ message: `its template's code changes, ${ALLOWS}`, undone });
  }
  if (edits.length === 0) return undefined;
  const undone = having(oldTemplate, valueAt(old.manifest.spec, 'parameters'));
  return { key, policySets: old.policySets, edits, undone };
}

/**
 * Finds the edits that are to blame for `freed`, objects that the constraint denies today and would allow. `notAllowed`
 * returns those of some objects that the constraint does not allow for certain under some policies.
 */
export async function looseningsOf<Item>(
  { key, policySets, edits, undone }: ReworkedConstraint,
  freed: Item[],
  notAllowed: (enforced: EffectivePolicy, items: Item[]) => Promise<Item[]>,
): Promise<EvaluatedLoosening[]> {
  // The rest are freed by something else, such as a narrower match, which the plan lists by itself.
  const byEdits = freed.length > 0 ? await notAllowed(undone(), freed) : [];
  if (byEdits.length === 0) return [];

  const blamed: Edit[] = [];
  const explained = new Set<Item>();
  for (const edit of edits.length > 1 && edits.length <= MAX_TRIED_EDITS ? edits : []) {
    const items = await notAllowed(edit.undone(), byEdits);
    if (items.length > 0) blamed.push(edit);
    for (const item of items) explained.add(item);
  }
  // An object that either of two edits would free is explained by neither.
  return (explained.size === byEdits.length ? blamed : edits).flatMap(({ message }) =>
    (policySets.length > 0 ? policySets : [null]).map((policySet) => ({ policySet, ...constraintRef(key), message })),
  );
}
