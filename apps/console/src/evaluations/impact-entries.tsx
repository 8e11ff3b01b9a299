import { useState, type ReactNode } from 'react';
import { useList, useTenantQuery } from '../api/hooks.js';
import {
  ImpactEntriesDocument,
  ImpactObjectDocument,
  type ImpactEntryFragment,
  type ImpactFilter,
  type ImpactType,
} from '../generated/graphql.js';
import { ClusterLink } from '../shell/links.js';
import { qualifiedName } from '../text/format.js';
import { Badge, type Tone } from '../ui/badge.js';
import { CodeBlock, Patch } from '../ui/code.js';
import { Drawer } from '../ui/dialog.js';
import { SearchBox } from '../ui/fields.js';
import { Card, Facts, TwoLines } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { workloadOf } from '../violations/dimensions.js';

const EFFECTS: Record<ImpactType, [string, Tone]> = {
  DENIED: ['Next Pod denied', 'bad'],
  NEW: ['New violation', 'warn'],
  RESOLVED: ['Resolved', 'good'],
  UNCHANGED: ['Unchanged', 'neutral'],
  MUTATED: ['Mutated', 'info'],
  UNKNOWN: ['Unknown', 'warn'],
};

function Effect({
  entry: { type, alreadyDenied, previousAction, enforcementAction },
}: {
  entry: ImpactEntryFragment;
}): ReactNode {
  const [label, tone] = EFFECTS[type];
  const actions = [...new Set([previousAction, enforcementAction])].filter(Boolean).join(' → ');
  return (
    <TwoLines detail={type === 'DENIED' ? alreadyDenied && 'as it is today' : actions}>
      <Badge tone={tone}>{label}</Badge>
    </TwoLines>
  );
}

const causeOf = ({ constraint, mutators }: ImpactEntryFragment): string | undefined =>
  constraint?.name ?? mutators?.join(', ');

function EntryDrawer({
  evaluation,
  entry,
  onClose,
}: {
  evaluation: number;
  entry: ImpactEntryFragment;
  onClose: () => void;
}): ReactNode {
  const { id, resource, cluster, constraint, message } = entry;
  return (
    <Drawer title={`${resource.kind} ${qualifiedName(resource)}`} onClose={onClose}>
      <p className="prose">{message}</p>
      <Facts
        of={{
          Effect: <Effect entry={entry} />,
          [constraint ? 'Constraint' : 'Mutators']: causeOf(entry),
          Cluster: <ClusterLink name={cluster} />,
          Workload: workloadOf(entry),
        }}
      />
      <Loaded query={useTenantQuery(ImpactObjectDocument, { evaluation, id }, { skipLiveRefresh: true })}>
        {({ impactEntry: { diff, patch, yaml } }) => (
          <>
            {diff && (
              <Card title="Mutation" flush>
                <Patch patch={diff} />
              </Card>
            )}
            {!diff && patch && (
              <CodeBlock label="Mutation, of the object as it was then" text={JSON.stringify(patch, null, 2)} />
            )}
            {yaml ? (
              <CodeBlock label="The object now" text={yaml} />
            ) : (
              <p className="muted">The object has left the inventory since.</p>
            )}
          </>
        )}
      </Loaded>
    </Drawer>
  );
}

export function ImpactEntries({ evaluation, filter }: { evaluation: number; filter: ImpactFilter }): ReactNode {
  const urlParams = useUrlParams();
  const [opened, setOpened] = useState<ImpactEntryFragment>();
  const nameSearch = urlParams.get('nameSearch');
  const list = useList(
    ImpactEntriesDocument,
    { evaluation, filter: { ...filter, nameSearch } },
    { skipLiveRefresh: true },
  );
  const columns: Column<ImpactEntryFragment>[] = [
    { head: 'Effect', kind: 'fit', cell: (entry) => <Effect entry={entry} /> },
    {
      head: 'Object',
      cell: (entry) => (
        <TwoLines detail={<span className="clamp">{entry.message}</span>}>
          <button type="button" className="link" onClick={() => setOpened(entry)}>
            {qualifiedName(entry.resource)}
          </button>{' '}
          <span className="muted">{entry.resource.kind}</span>
        </TwoLines>
      ),
    },
    {
      head: 'Where',
      kind: 'fit',
      cell: (entry) => (
        <>
          {entry.cluster}
          <span className="detail">{entry.constraint?.name}</span>
        </>
      ),
    },
  ];
  return (
    <Card
      title="Objects"
      flush
      actions={
        <SearchBox label="Search by name" value={nameSearch} onChange={(text) => urlParams.set({ nameSearch: text })} />
      }
    >
      <PagedTable label="Affected objects" list={list} columns={columns} empty={<Empty title="No object" />} />
      {opened && <EntryDrawer evaluation={evaluation} entry={opened} onClose={() => setOpened(undefined)} />}
    </Card>
  );
}
