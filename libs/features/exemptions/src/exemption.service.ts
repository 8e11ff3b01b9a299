import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { loadClustersWithAssignments } from '@gatehouse/assignments';
import { type Change, ChangeService, findLive, loadReleases } from '@gatehouse/changes';
import { findCluster, NAME_LABEL, picks } from '@gatehouse/clusters';
import { invalid } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { nameOf, roleOf } from '@gatehouse/manifests';
import { manifestsOf } from '@gatehouse/policies';
import { RolloutService } from '@gatehouse/rollouts';
import { ExemptionReader } from './exemption.reader.js';
import type { Exemption, ExemptionRequest } from './exemption.schema.js';

type PolicySetRef = Pick<Row.PolicySet, 'id' | 'name'>;

/** An exemption is asked for as a change, and revoked by rolling that back. */
@Injectable()
export class ExemptionService {
  constructor(
    private readonly db: Database,
    private readonly changes: ChangeService,
    private readonly rollouts: RolloutService,
    private readonly exemptions: ExemptionReader,
  ) {}

  async request(actor: Actor, request: ExemptionRequest): Promise<Change> {
    const { constraint, clusters, namespaces, label, reason, owner = actor.name, expiresAt } = request;
    if (!namespaces === !label) {
      throw invalid("Give either namespaces or a label: Gatekeeper's match cannot exclude a combination of the two.");
    }
    if (clusters && request.selector) throw invalid('Give either clusters or a selector.');
    if (expiresAt <= new Date()) throw invalid('expiresAt: it must be in the future');
    const selector: NonNullable<ExemptionRequest['selector']> = clusters
      ? { matchExpressions: [{ key: NAME_LABEL, operator: 'In', values: clusters }] }
      : (request.selector ?? {});

    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      for (const name of clusters ?? []) await findCluster(tx, name);
      const { kind, sets } = await findReleasedConstraint(tx, constraint, selector);
      const exempted = namespaces ? namespaces.join(', ') : `${label?.key}=${label?.value}`;
      const exemption = {
        tenantId: tx.tenantId,
        policySets: sets.map(({ name }) => name),
        constraintKind: kind,
        constraintName: constraint.name,
        namespaces,
        labelKey: label?.key,
        labelValue: label?.value,
        reason,
        owner,
        expiresAt,
      };
      return this.changes.open(tx, actor, {
        type: 'EXEMPTION',
        title: `Exempt ${exempted} from ${constraint.name}`.slice(0, 200),
        description: reason,
        policySetId: sets[0].id,
        selector,
        exemption: { create: exemption },
      });
    });
  }

  async revoke(actor: Actor, number: number): Promise<Exemption> {
    await this.exemptions.get(actor, number);
    await this.rollouts.rollBack(actor, number, 'The exemption was revoked.');
    return this.exemptions.get(actor, number);
  }
}

/** Finds a constraint in what the selected clusters enforce or, while there are none, in any live release. */
async function findReleasedConstraint(
  tx: Tx,
  { kind, name }: ExemptionRequest['constraint'],
  selector: LabelSelector,
): Promise<{ kind: string; sets: [PolicySetRef, ...PolicySetRef[]] }> {
  const targets = (await loadClustersWithAssignments(tx, await loadReleases(tx))).filter((cluster) =>
    picks(selector, cluster),
  );
  const released =
    targets.length > 0
      ? targets.flatMap(({ assignments }) =>
          assignments.map(({ policySetId, set, versionId }) => ({ policySetId, name: set, versionId })),
        )
      : (await findLive(tx)).flatMap(({ state, sets }) => (state === 'SUPERSEDED' ? [] : sets));
  const kinds = new Set<string>();
  const sets = new Map<number, PolicySetRef>();
  for (const { versionId, policySetId, name: setName } of new Map(
    released.map((set) => [set.versionId, set]),
  ).values()) {
    for (const manifest of await manifestsOf(tx, versionId)) {
      if (roleOf(manifest) !== 'constraint' || nameOf(manifest) !== name || manifest.kind !== (kind ?? manifest.kind))
        continue;
      kinds.add(manifest.kind);
      sets.set(policySetId, { id: policySetId, name: setName });
    }
  }
  const [[found, other], [first, ...rest]] = [[...kinds], [...sets.values()]];
  if (!found || !first) throw invalid(`constraint: none named "${name}" is released to these clusters`);
  if (other) throw invalid(`constraint.kind: say which "${name}" you mean: ${[...kinds].join(' or ')}`);
  return { kind: found, sets: [first, ...rest] };
}
