import type { PolicySet } from '@gatehouse/policies';
import type { ConstraintCompliance } from '@gatehouse/violations';
import type { HubClient } from './hub-client.js';
import { printNotice } from './output/print.js';

/** Warns of each name in a filter that names nothing, so that a typo does not look like an empty result. */
export async function warnOfUnknownNames(
  hub: HubClient,
  { set: sets, constraint: constraints }: { set?: string[]; constraint?: string[] },
): Promise<void> {
  if (sets) {
    const { items } = await hub.list<PolicySet>('policy-sets');
    for (const missing of sets.filter((set) => !items.some(({ name }) => name === set)))
      printNotice(`Warning: there is no policy set "${missing}".`);
  }
  if (constraints) {
    const { items } = await hub.list<ConstraintCompliance>('compliance/constraints', { constraints });
    for (const missing of constraints.filter((name) => !items.some(({ constraint }) => constraint.name === name)))
      printNotice(`Warning: no cluster has a constraint "${missing}".`);
  }
}
