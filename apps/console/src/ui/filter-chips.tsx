import { XIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button.js';
import { useUrlParams } from './use-url-params.js';

export interface ActiveFilter {
  key: string;
  label: string;
  /** What an empty value stands for. */
  blank?: string;
}

/** Shows the filters in the URL as chips, each of which removes its filter when clicked. */
export function FilterChips({ filters }: { filters: ActiveFilter[] }): ReactNode {
  const urlParams = useUrlParams();
  const active = filters.flatMap((filter) => (urlParams.all(filter.key) ?? []).map((value) => ({ ...filter, value })));
  if (active.length === 0) return null;
  return (
    <div className="row filter-chips">
      {active.map(({ key, label, value, blank }) => (
        <button
          key={`${key}=${value}`}
          type="button"
          className="badge info"
          title="Remove this filter"
          onClick={() => urlParams.set({ [key]: urlParams.all(key)?.filter((each) => each !== value) })}
        >
          {label}: {value || blank}
          <XIcon />
        </button>
      ))}
      <Button
        small
        variant="quiet"
        onClick={() => urlParams.set(Object.fromEntries(filters.map(({ key }) => [key, undefined])))}
      >
        Clear all
      </Button>
    </div>
  );
}
