import { BoxIcon, FolderIcon, ListFilterIcon, RefreshCwIcon, TagIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { useSubscription } from '../api/live.js';
import { queryClient } from '../api/query-client.js';
import { queryString } from '../api/request.js';
import { ViolationTotalDocument, ViolationsMovedDocument, type ViolationFilter } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { plural } from '../text/format.js';
import { Button, DownloadLink } from '../ui/button.js';
import { DayPicker, Picker, SearchBox, stateChoices } from '../ui/fields.js';
import { FilterChips, type ActiveFilter } from '../ui/filter-chips.js';
import { Page } from '../ui/page.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { GROUPINGS, filterIn } from './dimensions.js';
import { Facets } from './facets.js';
import { ViolationGroupRows, ViolationRows } from './violation-lists.js';

const FORMATS = { csv: 'CSV', jsonl: 'JSON Lines', policyreport: 'PolicyReport', openreports: 'OpenReports' };

const CHIPS: ActiveFilter[] = [
  ...GROUPINGS.filter(({ key }) => key !== 'search'),
  { key: 'constraintKinds', label: 'Constraint kind' },
  { key: 'firstSeenBefore', label: 'First seen before' },
];

function Export({ filter }: { filter: ViolationFilter }): ReactNode {
  const { rest } = useTenant();
  const [format, setFormat] = useState('csv');
  return (
    <>
      <Picker label="Export format" value={format} choices={Object.entries(FORMATS)} onChange={setFormat} />
      <DownloadLink href={rest('violations', 'export') + queryString({ ...filter, format })}>Export</DownloadLink>
    </>
  );
}

/** Offers a button when violations have changed, instead of replacing the rows while the user reads them. */
function UpdatesButton({ filter }: { filter: ViolationFilter }): ReactNode {
  const [hasUpdates, setHasUpdates] = useState(false);
  useSubscription(ViolationsMovedDocument, { filter: { ...filter, states: undefined } }, () => setHasUpdates(true));
  function show(): void {
    setHasUpdates(false);
    void queryClient.resetQueries({ predicate: ({ queryKey }) => String(queryKey[0]).includes('query Violation') });
  }
  return (
    hasUpdates && (
      <Button icon={RefreshCwIcon} onClick={show}>
        Show updates
      </Button>
    )
  );
}

export function ViolationsPage(): ReactNode {
  const urlParams = useUrlParams();
  const filter = filterIn(urlParams);
  const [facetsOpen, setFacetsOpen] = useState(false);
  const total = useTenantQuery(ViolationTotalDocument, { filter }, { skipLiveRefresh: true, keepPrevious: true }).data
    ?.violations.totalCount;
  const grouping = GROUPINGS.find(({ by }) => by === urlParams.get('by'));
  return (
    <Page
      title="Violations"
      summary={
        <span role="status">
          {total === undefined
            ? 'Counting…'
            : plural(total, `${(filter.states ?? ['open']).join(' or ').toLowerCase()} violation`)}
        </span>
      }
      actions={
        <>
          <UpdatesButton key={JSON.stringify(filter)} filter={filter} />
          <Export filter={filter} />
        </>
      }
    >
      <div className="row">
        <span className="only-narrow">
          <Button icon={ListFilterIcon} aria-expanded={facetsOpen} onClick={() => setFacetsOpen(!facetsOpen)}>
            Facets
          </Button>
        </span>
        <SearchBox
          label="Search messages"
          value={urlParams.get('search')}
          onChange={(search) => urlParams.set({ search })}
        />
        <SearchBox
          label="Resource name"
          icon={BoxIcon}
          value={urlParams.get('nameSearch')}
          onChange={(nameSearch) => urlParams.set({ nameSearch })}
        />
        <SearchBox
          label="Namespace or glob"
          icon={FolderIcon}
          value={filter.namespaces?.length === 1 ? urlParams.get('namespaces') : undefined}
          onChange={(namespaces) => urlParams.set({ namespaces })}
        />
        <SearchBox
          label="Cluster labels"
          icon={TagIcon}
          value={urlParams.get('clusterSelector')}
          onChange={(clusterSelector) => urlParams.set({ clusterSelector })}
        />
        <Picker
          label="State"
          value={urlParams.get('states')}
          choices={stateChoices('Open', ['EXEMPTED', 'RESOLVED'])}
          onChange={(states) => urlParams.set({ states })}
        />
        <DayPicker
          label="Since"
          value={urlParams.get('firstSeenAfter')}
          onChange={(firstSeenAfter) => urlParams.set({ firstSeenAfter })}
        />
        <Picker
          label="Grouping"
          value={grouping?.by}
          choices={[
            ['', 'Not grouped'],
            ...GROUPINGS.map(({ by, label }) => [by, `By ${label.toLowerCase()}`] as const),
          ]}
          onChange={(by) => urlParams.set({ by })}
        />
      </div>
      <FilterChips filters={CHIPS} />
      <div className="card workbench fill">
        <Facets filter={filter} open={facetsOpen} />
        <div className="pane">
          {grouping ? <ViolationGroupRows dimension={grouping} filter={filter} /> : <ViolationRows filter={filter} />}
        </div>
      </div>
    </Page>
  );
}
