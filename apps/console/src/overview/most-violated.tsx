import { ShieldCheckIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { OverviewFragment } from '../generated/graphql.js';
import { ClusterLink } from '../shell/links.js';
import { Badge } from '../ui/badge.js';
import { Meter } from '../ui/meter.js';
import { Card } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { ComplianceBar, ViolationCount } from '../violations/violation-count.js';

export function MostViolated({
  overview,
  clusterSelector,
}: {
  overview: OverviewFragment;
  clusterSelector?: string;
}): ReactNode {
  const violated = <Row extends { openViolations: number }>(rows: Row[]): Row[] =>
    rows.filter(({ openViolations }) => openViolations > 0);
  const constraints = violated(overview.worstConstraints);
  const none = <Empty icon={ShieldCheckIcon} title="No open violations" />;
  return (
    <div className="columns">
      <Card title="Most violated constraints" flush>
        <Table
          label="Most violated constraints"
          rows={constraints}
          empty={none}
          columns={[
            {
              head: 'Constraint',
              cell: ({ constraint }) => (
                <span className="lead" title={constraint.kind}>
                  {constraint.name}
                </span>
              ),
            },
            {
              head: 'Share',
              kind: 'wide',
              cell: ({ openViolations }) => (
                <Meter total={constraints[0]?.openViolations ?? 0} parts={[{ value: openViolations, tone: 'warn' }]} />
              ),
            },
            { head: 'Clusters', kind: 'number', cell: ({ clusters }) => `${clusters.violated} of ${clusters.total}` },
            {
              head: 'Violations',
              kind: 'number',
              cell: ({ openViolations, constraint }) => (
                <ViolationCount count={openViolations} filter={{ constraints: [constraint.name], clusterSelector }} />
              ),
            },
          ]}
        />
      </Card>
      <Card title="Clusters with the most violations" flush>
        <Table
          label="Clusters with the most violations"
          rows={violated(overview.worstClusters)}
          empty={none}
          columns={[
            {
              head: 'Cluster',
              cell: ({ cluster, stale }) => (
                <span className="lead">
                  <ClusterLink name={cluster.name} /> {stale && <Badge tone="warn">Stale</Badge>}
                </span>
              ),
            },
            { head: 'Compliance', kind: 'wide', cell: ({ compliance }) => <ComplianceBar share={compliance} /> },
            {
              head: 'Violations',
              kind: 'number',
              cell: ({ openViolations, cluster }) => (
                <ViolationCount count={openViolations} filter={{ clusters: [cluster.name] }} />
              ),
            },
          ]}
        />
      </Card>
    </div>
  );
}
