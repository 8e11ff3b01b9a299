import type { Bundle, BundleStore } from '@gatehouse/clusters';
import type { Row, Tx } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import { manifestsOf } from '@gatehouse/policies';
import { findConflicts } from '@gatehouse/policy-set';
import { objectKey } from '@gatehouse/protocol';
import { composeBundle, type Part } from './compose-bundle.js';
import { foldExemptions, exempts } from './fold-exemptions.js';
import type { EnforcementOverride } from './waves.js';

/** What a cluster has, or would have, of one set. A retired set has no version. */
export interface SetVersion {
  set: string;
  versionId: number | null;
  adopt: boolean;
  override?: EnforcementOverride;
  baseVersionId?: number;
}

export interface Composition {
  bundleDigest: string;
  unexemptedDigest: string;
  /** Those of the exemptions that found their constraint. */
  exemptionIds: number[];
}

/** Remembers a computation's results by the JSON of its arguments. */
export function memo<Args extends unknown[], Result>(compute: (...args: Args) => Result): (...args: Args) => Result {
  const results = new Map<string, Result>();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!results.has(key)) results.set(key, compute(...args));
    return results.get(key) as Result;
  };
}

const essentials = (versions: SetVersion[]): SetVersion[] =>
  versions
    .filter(({ versionId }) => versionId !== null)
    .map(({ set, versionId, adopt, override, baseVersionId }) => ({ set, versionId, adopt, override, baseVersionId }))
    .sort((a, b) => (a.set < b.set ? -1 : 1));

/** Turns versions into stored bundles within one transaction. A fleet has few distinct ones, and each is made once. */
export class BundleComposer {
  constructor(
    private readonly tx: Tx,
    private readonly bundles: BundleStore,
  ) {}

  compose(versions: SetVersion[], exemptions: Row.Exemption[], hasForeignConfig: boolean): Promise<Composition> {
    return this.exempted(essentials(versions), exemptions, hasForeignConfig);
  }

  conflicts(versions: SetVersion[]): Promise<string[]> {
    return this.conflictsOf(essentials(versions).map(({ set, versionId }) => ({ set, versionId })));
  }

  private readonly manifests = memo((versionId?: number | null): Promise<KubeObject[]> =>
    manifestsOf(this.tx, versionId),
  );

  private readonly conflictsOf = memo(async (versions: Pick<SetVersion, 'set' | 'versionId'>[]): Promise<string[]> => {
    const sets = [];
    for (const { set, versionId } of versions) sets.push({ name: set, manifests: await this.manifests(versionId) });
    return sets.length > 1 ? findConflicts(sets) : [];
  });

  private readonly unexempted = memo(
    async (versions: SetVersion[], hasForeignConfig: boolean): Promise<[Bundle, string]> => {
      const parts: Part[] = [];
      for (const { set, versionId, adopt, override: limit, baseVersionId } of versions) {
        const override = limit && { limit, base: await this.manifests(baseVersionId) };
        parts.push({ set, adopt, override, manifests: await this.manifests(versionId) });
      }
      const bundle = composeBundle(parts, hasForeignConfig);
      return [bundle, await this.bundles.store(this.tx, bundle)];
    },
  );

  private readonly exempted = memo(
    async (versions: SetVersion[], exemptions: Row.Exemption[], hasForeignConfig: boolean): Promise<Composition> => {
      const [bundle, unexemptedDigest] = await this.unexempted(versions, hasForeignConfig);
      // It was approved under the rules of certain sets, so it opens no hole in what another set demands.
      const applied = exemptions
        .filter((exemption) => {
          const constraint = bundle.manifests.find((manifest) => exempts(exemption, manifest));
          return (
            constraint && bundle.origins[objectKey(constraint)]?.every((set) => exemption.policySets.includes(set))
          );
        })
        .sort((a, b) => a.id - b.id);
      const bundleDigest =
        applied.length === 0
          ? unexemptedDigest
          : await this.bundles.store(this.tx, { ...bundle, manifests: foldExemptions(bundle.manifests, applied) });
      return { bundleDigest, unexemptedDigest, exemptionIds: applied.map(({ id }) => id) };
    },
  );
}
