import type { ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { statusOf } from '../api/request.js';
import { RequestExemption } from '../exemptions/request-exemption.js';
import {
  HeldObjectDocument,
  type ResourceFragment,
  type ViolationFragment,
  type ViolationSource,
} from '../generated/graphql.js';
import { ChangeLink, ClusterLink, PolicySetLink } from '../shell/links.js';
import { formatInstant, qualifiedName } from '../text/format.js';
import type { ActionAppearance } from '../ui/action.js';
import { ActionBadge, StateBadge } from '../ui/badge.js';
import { CodeBlock } from '../ui/code.js';
import { Drawer } from '../ui/dialog.js';
import { Facts } from '../ui/page.js';
import { Loaded, Notice } from '../ui/states.js';
import { workloadOf } from './dimensions.js';

const SOURCES: Record<ViolationSource, string> = {
  AUDIT: "Gatekeeper's audit",
  EVALUATION: 'our evaluation of the inventory',
};

export function ExemptViolation({
  violation,
  ...appearance
}: ActionAppearance & { violation: ViolationFragment }): ReactNode {
  const { state, constraint, cluster, resource } = violation;
  // Only constraints that Gatehouse renders can have an exemption folded in.
  if (state !== 'OPEN' || constraint.policySets.length === 0) return null;
  return (
    <RequestExemption {...appearance} subject={{ constraint, cluster: cluster.name, namespace: resource.namespace }} />
  );
}

function InventoryObject({
  cluster,
  resource: { apiVersion, kind, namespace, name },
}: {
  cluster: string;
  resource: ResourceFragment;
}): ReactNode {
  const group = apiVersion.includes('/') ? apiVersion.split('/')[0] : undefined;
  const held = useTenantQuery(
    HeldObjectDocument,
    { cluster, group, kind, namespace: namespace || undefined, name },
    { skipLiveRefresh: true },
  );
  if (statusOf(held.error) === 404) return <p className="muted">The inventory does not hold this object.</p>;
  return (
    <Loaded query={held}>
      {({ inventoryObject }) => <CodeBlock label="The object now" text={inventoryObject.yaml} />}
    </Loaded>
  );
}

export function ViolationDrawer({
  violation,
  onClose,
}: {
  violation: ViolationFragment;
  onClose: () => void;
}): ReactNode {
  const { resource, cluster, constraint, message, state, enforcementAction, exemption, sources, resolvedAt } =
    violation;
  return (
    <Drawer title={`${resource.kind} ${qualifiedName(resource)}`} onClose={onClose}>
      <p className="prose">{message}</p>
      {violation.stale && <Notice tone="warn">Its cluster is stale, so this may be out of date.</Notice>}
      {violation.truncated && (
        <Notice tone="warn">This constraint has more violations on this cluster than are listed.</Notice>
      )}
      <Facts
        of={{
          State: (
            <>
              <StateBadge state={state} /> {exemption !== null && <ChangeLink number={exemption} />}
            </>
          ),
          Constraint: (
            <>
              {constraint.name} <span className="muted">{constraint.kind}</span>{' '}
              <ActionBadge action={enforcementAction} />
            </>
          ),
          'Policy set': (
            <span className="row">
              {constraint.policySets.map((name) => (
                <PolicySetLink key={name} name={name} />
              ))}
              {constraint.policySets.length === 0 && "Someone else's"}
            </span>
          ),
          Cluster: <ClusterLink name={cluster.name} />,
          Workload: workloadOf(violation),
          'Found by': sources.map((source) => SOURCES[source]).join(' and '),
          'Violating since': formatInstant(violation.violatingSince),
          'First seen': formatInstant(violation.firstSeenAt),
          'Last seen': formatInstant(violation.lastSeenAt),
          Resolved: resolvedAt && formatInstant(resolvedAt),
        }}
      />
      <div className="row">
        <ExemptViolation violation={violation} />
      </div>
      <InventoryObject cluster={cluster.name} resource={resource} />
    </Drawer>
  );
}
