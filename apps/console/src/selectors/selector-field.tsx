import { useState, type ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { PickedClustersDocument, type SelectorInput } from '../generated/graphql.js';
import { plural } from '../text/format.js';
import { readSelector, selectorText } from '../text/selector.js';
import { TextField } from '../ui/fields.js';
import { useDebounced } from '../ui/use-url-params.js';

/** Every cluster has this label, with its name as the value. */
export const CLUSTER_NAME_LABEL = 'gatehouse.dev/cluster';

function selectorError(selector: string): string | undefined {
  try {
    return void readSelector(selector);
  } catch (error) {
    return (error as Error).message;
  }
}

/** A label selector input that shows the matching clusters as the user types. */
export function SelectorField({
  label = 'Target clusters',
  initial,
}: {
  label?: string;
  initial?: SelectorInput | null;
}): ReactNode {
  const [text, setText] = useState(selectorText(initial));
  const selector = useDebounced(text.trim());
  const fault = selectorError(selector);
  const picked = useTenantQuery(
    PickedClustersDocument,
    { selector: selector || undefined },
    { keepPrevious: true, skipLiveRefresh: true, enabled: !fault },
  );
  const { totalCount = 0, nodes = [] } = picked.data?.clusters ?? {};
  const names = nodes.map(({ name }) => name).join(', ') + (totalCount > nodes.length ? ', …' : '');
  const answer = totalCount > 0 ? `Picks ${plural(totalCount, 'cluster')} now: ${names}` : 'Picks no cluster yet.';
  return (
    <TextField
      label={label}
      name="selector"
      className="mono"
      placeholder="all; or env=prod, region in (eu,us)"
      value={text}
      onChange={({ target }) => setText(target.value)}
      hint={fault ?? picked.error?.message ?? (picked.data ? answer : 'Counting…')}
    />
  );
}
