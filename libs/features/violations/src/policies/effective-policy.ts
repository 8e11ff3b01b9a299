import {
  AUDIT_POINT,
  type ConstraintRef,
  describeUnmetNeeds,
  fallsBackToRego,
  readsInventory,
  strongestActionAt,
} from '@gatehouse/gatekeeper';
import { type ClusterWithInventory, coversKind, inventoryGap, storableName } from '@gatehouse/inventory';
import { type GroupKind, type KubeObject, roleOf, textOf, valueAt } from '@gatehouse/manifests';
import { kindsUsedBy } from '@gatehouse/policy-set';
import { contentHash } from '@gatehouse/protocol';

/** `Kind/name` */
export const constraintKey = ({ kind, name }: ConstraintRef): string =>
  `${storableName(kind, 64)}/${storableName(name, 253)}`;

export function constraintRef(key: string): ConstraintRef {
  const slash = key.indexOf('/');
  return { kind: key.slice(0, slash), name: key.slice(slash + 1) };
}

export interface EnforcedConstraint {
  key: string;
  manifest: KubeObject;
  template?: KubeObject;
  policySets: string[];
  /** The kinds that the constraint matches, and the kinds that expand into them. */
  kinds: GroupKind[];
  /** Whether it reads `data.inventory`. */
  referential: boolean;
  /** What it or its template needs that the cluster's Gatekeeper lacks. */
  unmetNeeds: string[];
  /** Equal for two constraints that must give the same answers on the same inventory. */
  fingerprint: string;
}

const templateKind = (template: KubeObject): unknown => valueAt(template.spec, 'crd', 'spec', 'names', 'kind');

/** Adds the kinds that expand into these, through any number of steps. */
function withSources(kinds: GroupKind[], expansions: KubeObject[]): GroupKind[] {
  const feeds = (expansion: KubeObject): boolean => {
    const field = (name: string): string => textOf(valueAt(expansion.spec, 'generatedGVK', name));
    return coversKind(kinds, { group: field('group'), kind: field('kind') });
  };
  const feeding = expansions.filter(feeds);
  if (feeding.length === 0) return kinds;
  const others = expansions.filter((expansion) => !feeding.includes(expansion));
  return withSources([...kinds, ...kindsUsedBy(feeding).matched], others);
}

/** The manifests that a cluster enforces, taken apart so that only what matters need be evaluated. */
export class EffectivePolicy {
  readonly constraints = new Map<string, EnforcedConstraint>();
  readonly mutators: KubeObject[];
  /** The namespaces that a Config takes away from Gatekeeper's processes. */
  readonly exclusions: unknown[];
  private readonly replicated: GroupKind[];
  private readonly subsets = new Map<string, KubeObject[]>();

  constructor(
    readonly manifests: KubeObject[],
    setsOf: (manifest: KubeObject) => string[],
    /** The minor number of the cluster's Gatekeeper, if it is older than the one that the engine follows. */
    readonly gatekeeperMinor?: number,
  ) {
    const all = (...roles: string[]): KubeObject[] => manifests.filter((one) => roles.includes(roleOf(one) ?? ''));
    const templates = new Map(all('template').map((template) => [templateKind(template), template]));
    this.exclusions = all('config').flatMap(({ spec }) => valueAt(spec, 'match') ?? []);
    this.mutators = all('mutator');
    this.replicated = kindsUsedBy(manifests).replicated;
    const expanding = contentHash(all('expansion', 'mutator'));

    for (const manifest of all('constraint')) {
      const key = constraintKey({ kind: manifest.kind, name: manifest.metadata.name ?? '' });
      const template = templates.get(manifest.kind);
      const referential = template !== undefined && readsInventory(template);
      const { matched } = kindsUsedBy([manifest]);
      const kinds = withSources(matched, all('expansion'));
      const context = [this.exclusions, referential && this.replicated, kinds !== matched && expanding];
      const unmetNeeds = describeUnmetNeeds([template, manifest], gatekeeperMinor);
      // Left out where the version changes nothing, so that those fingerprints stay as they are stored.
      const version = unmetNeeds.length > 0 || fallsBackToRego(template, gatekeeperMinor) ? [gatekeeperMinor] : [];
      const fingerprint = contentHash([manifest, template?.spec, context, ...version]).slice(0, 32);
      const policySets = setsOf(manifest).toSorted();
      this.constraints.set(key, { key, manifest, template, policySets, kinds, referential, unmetNeeds, fingerprint });
    }
  }

  /** The manifests without the other constraints and their templates. */
  only(keys: readonly string[]): KubeObject[] {
    if (keys.length === this.constraints.size && keys.length > 0) return this.manifests;
    const name = keys.toSorted().join(' ');
    const known = this.subsets.get(name);
    if (known) return known;
    const kept = new Set(this.pick(keys).flatMap(({ manifest, template }) => [manifest, template]));
    const subset = this.manifests.filter((one) => kept.has(one) || !/^(template|constraint)$/.test(roleOf(one) ?? ''));
    if (this.subsets.size < 16) this.subsets.set(name, subset);
    return subset;
  }

  /** The policies with only this constraint, in another form. */
  withOnly(manifest: KubeObject, template: KubeObject): EffectivePolicy {
    return new EffectivePolicy([...this.only([]), template, manifest], () => [], this.gatekeeperMinor);
  }

  pick(keys: readonly string[]): EnforcedConstraint[] {
    return keys.flatMap((key) => this.constraints.get(key) ?? []);
  }

  kindsOf(keys: readonly string[]): GroupKind[] {
    return this.pick(keys).flatMap(({ kinds }) => kinds);
  }

  /** The kinds that these constraints can look up in `data.inventory`. */
  lookupsOf(keys: readonly string[]): GroupKind[] {
    return this.pick(keys).some(({ referential }) => referential) ? this.replicated : [];
  }

  /** Why it is unknown how objects of this kind are mutated: the cluster's Gatekeeper does not load a mutator as written. */
  mutationGapOf(kind: GroupKind): string | undefined {
    if (this.gatekeeperMinor === undefined) return undefined;
    const mutators = this.mutators.filter((mutator) => coversKind(kindsUsedBy([mutator]).matched, kind));
    return describeUnmetNeeds(mutators, this.gatekeeperMinor)[0];
  }

  /** Why evaluating the cluster's inventory cannot give the constraint's whole answer. */
  gapOf({ key, kinds, manifest, unmetNeeds }: EnforcedConstraint, cluster: ClusterWithInventory): string | undefined {
    if (unmetNeeds.length > 0) return unmetNeeds[0];
    if (!strongestActionAt(manifest, AUDIT_POINT)) return 'It is not enforced at the audit point.';
    return inventoryGap(cluster, kinds) ?? inventoryGap(cluster, this.lookupsOf([key]));
  }
}
