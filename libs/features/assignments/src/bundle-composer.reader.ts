import { type Bundle, bundleDigestOf } from '@gatehouse/clusters';
import type { Row, Tx } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import { manifestsOf } from '@gatehouse/policies';
import { objectKey } from '@gatehouse/protocol';
import { findOriginals } from './adoption.store.js';
import type { SetVersion } from './approved-change.js';
import { composeBundle, type Part, withOriginals } from './compose-bundle.js';
import { exempts, foldExemptions } from './fold-exemptions.js';
import { memo } from './memo.js';

export interface ComposedBundle {
  bundle: Bundle;
  digest: string;
}

export interface Composition extends ComposedBundle {
  unexempted: ComposedBundle;
  /** Those of the exemptions that found their constraint. */
  exemptionIds: number[];
}

export interface Ingredients {
  versions: SetVersion[];
  hasForeignConfig: boolean;
  /** The adoptions to undo, because their release was rolled back. */
  undoneAdoptionIds: number[];
}

const withDigest = (bundle: Bundle): ComposedBundle => ({ bundle, digest: bundleDigestOf(bundle) });

/** Keeps only what decides the bundle, in a fixed order, so that clusters which have the same share one result. */
export const normalizeVersions = (versions: SetVersion[]): SetVersion[] =>
  versions
    .filter(({ versionId }) => versionId !== null)
    .map(({ set, versionId, adopt, override, baseVersionId }) => ({ set, versionId, adopt, override, baseVersionId }))
    .sort((a, b) => (a.set < b.set ? -1 : 1));

/** Turns versions into bundles within one transaction, and stores nothing. Each distinct bundle is made once. */
export class BundleComposer {
  constructor(private readonly tx: Tx) {}

  readonly manifests = memo((versionId?: number | null): Promise<KubeObject[]> => manifestsOf(this.tx, versionId));

  compose(ingredients: Ingredients, exemptions: Row.Exemption[] = []): Promise<Composition> {
    return this.exempted({ ...ingredients, versions: normalizeVersions(ingredients.versions) }, exemptions);
  }

  private readonly unexempted = memo(async (ingredients: Ingredients): Promise<ComposedBundle> => {
    const parts: Part[] = [];
    for (const { set, versionId, adopt, override: limit, baseVersionId } of ingredients.versions) {
      const override = limit && { limit, base: await this.manifests(baseVersionId) };
      parts.push({ set, adopt, override, manifests: await this.manifests(versionId) });
    }
    const originals = await findOriginals(this.tx, ingredients.undoneAdoptionIds);
    return withDigest(withOriginals(composeBundle(parts, ingredients.hasForeignConfig), originals));
  });

  private readonly exempted = memo(
    async (ingredients: Ingredients, exemptions: Row.Exemption[]): Promise<Composition> => {
      const unexempted = await this.unexempted(ingredients);
      const { bundle } = unexempted;
      const applied = exemptions.filter((exemption) => appliesTo(bundle, exemption)).sort((a, b) => a.id - b.id);
      const exempted =
        applied.length === 0
          ? unexempted
          : withDigest({ ...bundle, manifests: foldExemptions(bundle.manifests, applied) });
      return { ...exempted, unexempted, exemptionIds: applied.map(({ id }) => id) };
    },
    (ingredients, exemptions) => [ingredients, exemptions.map(({ id }) => id)],
  );
}

/** An exemption was approved under the rules of certain sets, so it does not weaken what another set demands. */
function appliesTo({ manifests, origins }: Bundle, exemption: Row.Exemption): boolean {
  const constraint = manifests.find((manifest) => exempts(exemption, manifest));
  const sets = (constraint && origins[objectKey(constraint)]) ?? [];
  return sets.length > 0 && sets.every((set) => exemption.policySets.includes(set));
}
