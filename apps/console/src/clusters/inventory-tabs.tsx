import type { ReactNode } from 'react';
import { useList, useTenantQuery } from '../api/hooks.js';
import { InventoryDocument, StandingsDocument, type StandingFragment } from '../generated/graphql.js';
import { formatNumber, plural } from '../text/format.js';
import { Badge, StateBadge } from '../ui/badge.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { PagedTable, Table, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { ViolationCount } from '../violations/violation-count.js';

function AuditComparison({
  compliance: { auditTotal, evaluatedTotal, agrees, truncated },
}: {
  compliance: StandingFragment;
}): ReactNode {
  if (auditTotal === null) return <span className="muted">No audit</span>;
  if (truncated) return <Badge tone="warn">Counts {formatNumber(auditTotal)}; not all are listed</Badge>;
  if (agrees === null) return `Counts ${formatNumber(auditTotal)}`;
  return agrees ? (
    <Badge tone="good">Agrees</Badge>
  ) : (
    <Badge tone="warn">
      Counts {auditTotal}, we count {evaluatedTotal}
    </Badge>
  );
}

export function ConstraintCompliance({ cluster }: { cluster: string }): ReactNode {
  const columns: Column<StandingFragment>[] = [
    { head: 'Constraint', cell: ({ constraint }) => <TwoLines detail={constraint.kind}>{constraint.name}</TwoLines> },
    {
      head: 'Status',
      cell: ({ status, reason }) => (
        <TwoLines detail={reason}>
          <StateBadge state={status} />
        </TwoLines>
      ),
    },
    { head: "Gatekeeper's audit", cell: (compliance) => <AuditComparison compliance={compliance} /> },
    {
      head: 'Violations',
      kind: 'number',
      cell: ({ openViolations, constraint }) => (
        <ViolationCount count={openViolations} filter={{ clusters: [cluster], constraints: [constraint.name] }} />
      ),
    },
  ];
  return (
    <Card flush>
      <PagedTable
        label="Compliance by constraint"
        list={useList(StandingsDocument, { cluster })}
        columns={columns}
        empty={<Empty title="No constraint is in force" />}
      />
    </Card>
  );
}

export function InventoryKinds({ cluster }: { cluster: string }): ReactNode {
  return (
    <Loaded query={useTenantQuery(InventoryDocument, { cluster })}>
      {({ inventory: { asOf, objects, kinds } }) => (
        <Card
          title={plural(objects, 'object')}
          note={
            asOf && (
              <>
                as of <Time at={asOf} />
              </>
            )
          }
          flush
        >
          <Table
            label="Inventory by kind"
            rows={kinds}
            empty={
              <Empty title="No inventory is held">Without one, changes cannot be previewed on this cluster.</Empty>
            }
            columns={[
              {
                head: 'Kind',
                cell: ({ kind, group }) => (
                  <>
                    <span className="lead">{kind}</span> <span className="muted">{group}</span>
                  </>
                ),
              },
              {
                head: 'State',
                cell: ({ state, message }) => (
                  <TwoLines detail={message}>
                    <StateBadge state={state} />
                  </TwoLines>
                ),
              },
              { head: 'Objects', kind: 'number', cell: (kind) => formatNumber(kind.objects) },
            ]}
          />
        </Card>
      )}
    </Loaded>
  );
}
