import { BoxIcon, ListFilterIcon, RefreshCwIcon, TagIcon } from 'lucide-react';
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
import { useAddress } from '../ui/use-url-params.js';
import { GROUPINGS, filterIn } from './dimensions.js';
import { Facets } from './facets.js';
import { ViolationGroupRows, ViolationRows } from './violation-lists.js';

const FORMATS = { csv: 'CSV', jsonl: 'JSON Lines', policyreport: 'PolicyReport' };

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

/** Rows do not move under the reader. News is offered instead. */
function News({ filter }: { filter: ViolationFilter }): ReactNode {
  const [news, setNews] = useState(false);
  useSubscription(ViolationsMovedDocument, { filter: { ...filter, states: undefined } }, () => setNews(true));
  function show(): void {
    setNews(false);
    void queryClient.resetQueries({ predicate: ({ queryKey }) => String(queryKey[0]).includes('query Violation') });
  }
  return (
    news && (
      <Button icon={RefreshCwIcon} onClick={show}>
        Show updates
      </Button>
    )
  );
}

export function ViolationsPage(): ReactNode {
  const address = useAddress();
  const filter = filterIn(address);
  const [facetsOpen, setFacetsOpen] = useState(false);
  const total = useTenantQuery(ViolationTotalDocument, { filter }, { still: true, smooth: true }).data?.violations
    .totalCount;
  const grouping = GROUPINGS.find(({ by }) => by === address.get('by'));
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
          <News key={JSON.stringify(filter)} filter={filter} />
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
          value={address.get('search')}
          onChange={(search) => address.set({ search })}
        />
        <SearchBox
          label="Resource name"
          icon={BoxIcon}
          value={address.get('nameSearch')}
          onChange={(nameSearch) => address.set({ nameSearch })}
        />
        <SearchBox
          label="Cluster labels"
          icon={TagIcon}
          value={address.get('clusterSelector')}
          onChange={(clusterSelector) => address.set({ clusterSelector })}
        />
        <Picker
          label="State"
          value={address.get('states')}
          choices={stateChoices('Open', ['EXEMPTED', 'RESOLVED'])}
          onChange={(states) => address.set({ states })}
        />
        <DayPicker
          label="Since"
          value={address.get('firstSeenAfter')}
          onChange={(firstSeenAfter) => address.set({ firstSeenAfter })}
        />
        <Picker
          label="Grouping"
          value={grouping?.by}
          choices={[
            ['', 'Not grouped'],
            ...GROUPINGS.map(({ by, label }) => [by, `By ${label.toLowerCase()}`] as const),
          ]}
          onChange={(by) => address.set({ by })}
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
