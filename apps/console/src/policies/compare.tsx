import { ArrowRightIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { VersionDiffDocument } from '../generated/graphql.js';
import { StateBadge } from '../ui/badge.js';
import { Picker } from '../ui/fields.js';
import { Card } from '../ui/page.js';
import { Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { ObjectDiffs } from './object-diffs.js';
import { useVersionChoices } from './version-choices.js';

export function VersionDiff(versions: { policySet: string; from: number; to: number }): ReactNode {
  return (
    <Loaded query={useTenantQuery(VersionDiffDocument, versions, { skipLiveRefresh: true })}>
      {({ versionDiff: { objects, unchanged, files } }) => (
        <>
          <ObjectDiffs objects={objects} unchanged={unchanged} />
          {files.length > 0 && (
            <Card title="Files" flush>
              <Table
                label="Files that differ"
                rows={files}
                columns={[
                  { head: 'Path', cell: ({ path }) => <code>{path}</code> },
                  { head: 'Difference', kind: 'number', cell: ({ type }) => <StateBadge state={type} /> },
                ]}
              />
            </Card>
          )}
        </>
      )}
    </Loaded>
  );
}

export function Compare({ policySet, latest }: { policySet: string; latest: number }): ReactNode {
  const urlParams = useUrlParams();
  const choices = useVersionChoices(policySet).data ?? [];
  const to = Number(urlParams.get('to') ?? latest);
  const from = Number(urlParams.get('from') ?? to - 1);
  return (
    <>
      <div className="row">
        <Picker
          label="From version"
          value={String(from)}
          choices={[...choices, [0, 'Nothing']]}
          onChange={(value) => urlParams.set({ from: value, to })}
        />
        <ArrowRightIcon />
        <Picker
          label="To version"
          value={String(to)}
          choices={choices}
          onChange={(value) => urlParams.set({ from, to: value })}
        />
      </div>
      <VersionDiff policySet={policySet} from={from} to={to} />
    </>
  );
}
