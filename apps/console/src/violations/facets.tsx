import { useState, type ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import { ViolationGroupsDocument, type ViolationFilter } from '../generated/graphql.js';
import { formatNumber } from '../text/format.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { FACETS, canFilter, type Dimension } from './dimensions.js';

const FIRST_VALUES = 8;

function Facet({ dimension, filter }: { dimension: Dimension; filter: ViolationFilter }): ReactNode {
  const { key, label, by, valueIn, blank } = dimension;
  const urlParams = useUrlParams();
  const chosen = urlParams.all(key) ?? [];
  const [first, setFirst] = useState(FIRST_VALUES);
  // A facet is counted without its own filter, so that its other values stay available to select.
  const groups = useList(
    ViolationGroupsDocument,
    { by: [by], filter: { ...filter, [key]: undefined }, first },
    { skipLiveRefresh: true },
  );
  const counts = new Map<string, number>();
  for (const group of groups.data ?? []) {
    const value = valueIn(group) ?? '';
    counts.set(value, (counts.get(value) ?? 0) + group.count);
  }
  const values = [...new Set([...counts.keys(), ...chosen])];
  const toggle = (value: string): void =>
    urlParams.set({ [key]: chosen.includes(value) ? chosen.filter((each) => each !== value) : [...chosen, value] });
  if (values.length === 0) return null;
  return (
    <fieldset className="field-group facet">
      <legend>{label}</legend>
      {values.map((value) => (
        <label key={value} className="check" title={value}>
          <input
            type="checkbox"
            checked={chosen.includes(value)}
            disabled={!canFilter(dimension, value)}
            onChange={() => toggle(value)}
          />
          <span className="grow">{value || blank}</span>
          <span className="muted">{counts.has(value) && formatNumber(counts.get(value) ?? 0)}</span>
        </label>
      ))}
      {groups.hasMore && (
        <button type="button" className="link" onClick={first === FIRST_VALUES ? () => setFirst(100) : groups.loadMore}>
          More…
        </button>
      )}
    </fieldset>
  );
}

export function Facets({ filter, open }: { filter: ViolationFilter; open: boolean }): ReactNode {
  return (
    <aside className={open ? 'facets' : 'facets minor'} aria-label="Facets">
      {FACETS.map((dimension) => (
        <Facet key={dimension.key} dimension={dimension} filter={filter} />
      ))}
    </aside>
  );
}
