import { setsOf } from '@gatehouse/approvals';
import { type BundleStore, effectivePolicyOf, findForeignObjects, notAdoptedBy } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { describeUnmetNeeds, olderMinorOf } from '@gatehouse/gatekeeper';
import { type KubeObject, sameValue } from '@gatehouse/manifests';
import { findConflicts } from '@gatehouse/policy-set';
import { contentHash, objectKey } from '@gatehouse/protocol';
import type { ApprovedChange, CurrentAssignment, Releases, SetVersion } from './approved-change.js';
import {
  type ClusterWithAssignments,
  findPreviousAssignment,
  hasConfirmedRelease,
  loadClustersWithAssignments,
} from './assignment.store.js';
import {
  BundleComposer,
  type ComposedBundle,
  type Composition,
  type Ingredients,
  normalizeVersions,
} from './bundle-composer.reader.js';
import { type Choice, chooseReleases, indexReleases, type LiveReleases } from './choose-releases.js';
import { memo } from './memo.js';
import { type OwnedLoosening, planOf, type PolicyPlan } from './plan.js';
import type { Plan } from './plan.schema.js';
import { ReleaseApprovals } from './release-approvals.reader.js';
import { countLoosenings, describeConflicts, ownersOf } from './summarize-plan.js';

/** Something that can move clusters. What is not given stays as it is stored. */
export interface Step {
  /** The live releases afterwards. */
  live?: ApprovedChange[];
  /** The one of them that is only proposed, and is planned as if it were approved for every cluster. */
  proposed?: ApprovedChange;
  /** For a relabelling that is not stored yet: the new labels. */
  labels?: Record<string, string>;
  /** For a relabelling that is stored: the old labels. */
  previousLabels?: Record<string, string>;
  /** The clusters are deregistered, and their policies removed. */
  leaving?: boolean;
  /** The clusters have just reported their Gatekeeper's version, which was unknown when they were assigned. */
  firstVersion?: boolean;
}

/** What a step means for one cluster. */
export interface ClusterPlan extends Choice {
  cluster: ClusterWithAssignments;
  after: Composition;
}

/**
 * Works out what steps would do, within one transaction under the tenant's lock, and stores nothing. Everything that
 * moves a cluster is planned here: `AssignmentService` stores a plan, and previews, rules and events read one.
 */
export class StepPlanner {
  private readonly composer: BundleComposer;
  private readonly approvals: ReleaseApprovals;

  constructor(
    private readonly tx: Tx,
    private readonly bundles: BundleStore,
    readonly releases: Releases,
  ) {
    this.composer = new BundleComposer(tx);
    this.approvals = new ReleaseApprovals(tx, releases);
  }

  clusters(ids?: number[]): Promise<ClusterWithAssignments[]> {
    return loadClustersWithAssignments(this.tx, this.releases, ids);
  }

  async plan(clusters: ClusterWithAssignments[], step: Step = {}): Promise<ClusterPlan[]> {
    const live = indexReleases(step.live ?? this.releases.live);
    const plans: ClusterPlan[] = [];
    for (const cluster of clusters) plans.push(await this.planCluster(cluster, live, step));
    return plans;
  }

  /** What the plan does to the cluster's effective policy. */
  async effectsOf({ cluster, after }: ClusterPlan): Promise<PolicyPlan> {
    const before = { digest: cluster.bundleDigest, bundle: await this.bundles.load(this.tx, cluster.bundleDigest) };
    return this.compare(cluster, before, after);
  }

  /** The plans as the API shows them. Steps that get no evaluation list changed parameters and code as loosenings. */
  async summarize(
    plans: ClusterPlan[],
    { evaluated = false, blocking }: { evaluated?: boolean; blocking?: number[] } = {},
  ): Promise<Plan> {
    const clusters: Plan['clusters'] = [];
    const loosenings: { cluster: string; loosening: OwnedLoosening }[] = [];
    const conflicts: { cluster: string; message: string }[] = [];
    for (const plan of plans) {
      const { name, bundleDigest, needsChange } = plan.cluster;
      const own = plan.conflicts.filter(({ change }) => blocking?.includes(change.id) ?? true);
      if (own.length === 0 && plan.after.digest === bundleDigest && sameValue(plan.needsChange, needsChange)) continue;
      const { added, changed, removed, ...effects } = await this.effectsOf(plan);
      clusters.push({ name, added, changed, removed, needsChange: plan.needsChange });
      const found = evaluated ? effects.loosenings : [...effects.loosenings, ...effects.possibleLoosenings];
      loosenings.push(...found.map((loosening) => ({ cluster: name, loosening })));
      conflicts.push(...own.map(({ message }) => ({ cluster: name, message })));
    }
    const basis = plans.map(({ cluster, after }) => [
      cluster.id,
      cluster.bundleDigest,
      cluster.foreignDigest,
      after.digest,
    ]);
    return {
      loosenings: countLoosenings(loosenings),
      conflicts: describeConflicts(conflicts),
      clusters,
      basis: `sha256:${contentHash(basis)}`,
    };
  }

  /** Why a cluster could not enforce these versions, together or on its Gatekeeper, leaving out what is wrong there already. */
  async conflicts(cluster: ClusterWithAssignments, versions: SetVersion[]): Promise<string[]> {
    const found = await this.allConflicts(cluster, normalizeVersions(versions));
    const known = found.length > 0 ? await this.allConflicts(cluster, normalizeVersions(cluster.assignments)) : [];
    return found.filter((message) => !known.includes(message));
  }

  /** The Gatekeeper objects that others put in the cluster. */
  readonly foreignObjects = memo(
    async ({ id, foreignDigest }: ClusterWithAssignments): Promise<KubeObject[]> =>
      foreignDigest ? findForeignObjects(this.tx, id) : [],
    ({ foreignDigest }) => foreignDigest,
  );

  private async planCluster(cluster: ClusterWithAssignments, live: LiveReleases, step: Step): Promise<ClusterPlan> {
    const undone = cluster.adoptions.filter(({ releaseId }) => !live.byReleaseId.has(releaseId));
    const ingredients = { hasForeignConfig: cluster.hasForeignConfig, undoneAdoptionIds: undone.map(({ id }) => id) };
    const choice: Choice =
      cluster.leaving || step.leaving
        ? { assignments: [], exemptions: [], needsChange: [], conflicts: [] }
        : await this.choose(cluster, live, step, ingredients);
    const exemptions = choice.exemptions.flatMap(({ exemption }) => exemption ?? []);
    const after = await this.composer.compose({ ...ingredients, versions: choice.assignments }, exemptions);
    return { ...choice, cluster, after };
  }

  private async choose(
    cluster: ClusterWithAssignments,
    live: LiveReleases,
    step: Step,
    ingredients: Omit<Ingredients, 'versions'>,
  ): Promise<Choice> {
    const labels = step.labels ?? cluster.labels;
    const previousLabels = step.previousLabels ?? cluster.labels;
    const relabelled = !sameValue(labels, previousLabels);
    const mayLoseSets = relabelled && !(await this.approvals.isStrict());
    const assignments = step.firstVersion ? await this.runnableAssignments(cluster, live) : cluster.assignments;
    const target = { ...cluster, assignments, labels, relabelled, mayLoseSets };
    const compose = (versions: SetVersion[]): Promise<Composition> =>
      this.composer.compose({ ...ingredients, versions });

    return chooseReleases(target, live, {
      isApproved: async (change) => {
        if (change.id === step.proposed?.id) return true;
        const inForce = change.exemption !== null && cluster.exemptionIds.includes(change.exemption.id);
        return this.approvals.cover(change, target, inForce ? previousLabels : undefined);
      },
      unapprovedOwners: async (change, before, after) => {
        const approved = setsOf(change);
        if (change.id === step.proposed?.id || before.every(({ set }) => approved.includes(set))) return [];
        const { loosenings } = await this.compare(cluster, await compose(before), await compose(after));
        const others = ownersOf(loosenings).filter((set) => !approved.includes(set));
        return this.approvals.setsNotCovered(change, target, others);
      },
      conflicts: (versions) => this.conflicts(target, versions),
      previous: (assignment) => findPreviousAssignment(this.tx, cluster.id, assignment, live.byReleaseId),
    });
  }

  /** The cluster's assignments, with each that it has never confirmed and cannot run replaced by what came before. */
  private async runnableAssignments(cluster: ClusterWithAssignments, live: LiveReleases): Promise<CurrentAssignment[]> {
    const minor = olderMinorOf(cluster.gatekeeperVersion);
    const counts = async ({ versionId, change }: CurrentAssignment): Promise<boolean> =>
      (await this.unmetNeeds(versionId, minor)).length === 0 ||
      (await hasConfirmedRelease(this.tx, cluster.id, change.release.id));
    const kept: CurrentAssignment[] = [];
    for (const assignment of cluster.assignments) {
      if (await counts(assignment)) kept.push(assignment);
      else {
        const previous = await findPreviousAssignment(this.tx, cluster.id, assignment, live.byReleaseId);
        if (previous && (await counts(previous))) kept.push(previous);
      }
    }
    return kept;
  }

  private readonly unmetNeeds = memo(async (versionId: number | null, minor: number | undefined): Promise<string[]> =>
    minor === undefined ? [] : describeUnmetNeeds(await this.composer.manifests(versionId), minor),
  );

  private readonly compare = memo(
    async (cluster: ClusterWithAssignments, before: ComposedBundle, after: ComposedBundle): Promise<PolicyPlan> => {
      const foreign = notAdoptedBy(before.bundle, await this.foreignObjects(cluster), cluster.connection);
      return planOf(
        effectivePolicyOf(before.bundle, foreign, cluster.connection),
        effectivePolicyOf(after.bundle, foreign, cluster.connection, before.bundle.manifests),
      );
    },
    ({ foreignDigest, connection }, before, after) => [foreignDigest, connection, before.digest, after.digest],
  );

  private readonly allConflicts = memo(
    async (cluster: ClusterWithAssignments, versions: SetVersion[]): Promise<string[]> => {
      const sets = [];
      for (const { set, versionId } of versions)
        sets.push({ name: set, manifests: await this.composer.manifests(versionId) });
      // A foreign object with one of our names is adopted, or else reported by the cluster as a conflict.
      const ours = new Set(sets.flatMap(({ manifests }) => manifests.map(objectKey)));
      const foreign = (await this.foreignObjects(cluster)).filter((object) => !ours.has(objectKey(object)));
      if (foreign.length > 0) sets.push({ name: "the cluster's own policies", manifests: foreign });
      const tooOld = new Set<string>();
      for (const { versionId } of versions)
        for (const message of await this.unmetNeeds(versionId, olderMinorOf(cluster.gatekeeperVersion)))
          tooOld.add(message);
      return [...(sets.length > 1 ? findConflicts(sets) : []), ...tooOld];
    },
    ({ foreignDigest, gatekeeperVersion }, versions) => [
      foreignDigest,
      olderMinorOf(gatekeeperVersion),
      versions.map(({ set, versionId }) => [set, versionId]),
    ],
  );
}
