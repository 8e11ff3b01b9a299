import { useState, type ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { AssignmentTable } from '../changes/assignment-table.js';
import { releasesText } from '../changes/change-states.js';
import { InForceDocument, type InForceRecordFragment } from '../generated/graphql.js';
import { ChangeLink } from '../shell/links.js';
import { formatInstant } from '../text/format.js';
import { Badge } from '../ui/badge.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { Table, type Column } from '../ui/table.js';

const RELEASES: Column<InForceRecordFragment['releases'][number]>[] = [
  {
    head: 'Release',
    cell: ({ change, title, type, policySet, releases }) => (
      <TwoLines detail={`#${change} · ${type === 'EXEMPTION' ? policySet : releasesText({ releases })}`}>
        <ChangeLink number={change}>{title}</ChangeLink>
      </TwoLines>
    ),
  },
  { head: 'Author', cell: ({ author }) => author },
  {
    head: 'Approved by',
    cell: ({ approvers, breakGlassReason }) => (
      <>
        {approvers.join(', ')}{' '}
        {breakGlassReason && (
          <Badge tone="bad" title={breakGlassReason}>
            Break-glass
          </Badge>
        )}
      </>
    ),
  },
];

export function ClusterHistory({ cluster }: { cluster: string }): ReactNode {
  const [at, setAt] = useState<string>();
  const inForce = useTenantQuery(InForceDocument, { cluster, at }, { keepPrevious: true });
  const picker = (
    <input
      type="datetime-local"
      aria-label="Time"
      onChange={({ target: { value } }) => setAt(Date.parse(value) > 0 ? new Date(value).toISOString() : undefined)}
    />
  );
  return (
    <>
      <Card title={at ? `In force at ${formatInstant(at)}` : 'In force now'} flush actions={picker}>
        <Loaded query={inForce}>
          {({ inForce: { desired, confirmed } }) => (
            <>
              {desired && desired.digest !== confirmed?.digest && (
                <div className="inset">
                  <Notice tone="warn">Gatekeeper had not confirmed this by then.</Notice>
                </div>
              )}
              <Table
                label="Releases in force"
                columns={RELEASES}
                rows={desired?.releases ?? []}
                empty={<Empty title="Nothing was in force" />}
              />
            </>
          )}
        </Loaded>
      </Card>
      <AssignmentTable title="Every assignment" filter={{ clusters: [cluster], history: true }} />
    </>
  );
}
