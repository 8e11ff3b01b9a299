import { XIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button.js';
import { useAddress } from './use-url-params.js';

export interface ActiveFilter {
  key: string;
  label: string;
  /** What an empty value stands for. */
  blank?: string;
}

/** The filters in the address, each with a way to lift it. */
export function FilterChips({ filters }: { filters: ActiveFilter[] }): ReactNode {
  const address = useAddress();
  const active = filters.flatMap((filter) => (address.all(filter.key) ?? []).map((value) => ({ ...filter, value })));
  if (active.length === 0) return null;
  return (
    <div className="row filter-chips">
      {active.map(({ key, label, value, blank }) => (
        <button
          key={`${key}=${value}`}
          type="button"
          className="badge info"
          title="Remove this filter"
          onClick={() => address.set({ [key]: address.all(key)?.filter((each) => each !== value) })}
        >
          {label}: {value || blank}
          <XIcon />
        </button>
      ))}
      <Button
        small
        variant="quiet"
        onClick={() => address.set(Object.fromEntries(filters.map(({ key }) => [key, undefined])))}
      >
        Clear all
      </Button>
    </div>
  );
}
