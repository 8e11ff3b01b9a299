import { Fragment, useState, type ReactNode } from 'react';
import type { LooseningFragment } from '../generated/graphql.js';
import { PolicySetLink } from '../shell/links.js';
import { formatNames, plural } from '../text/format.js';
import { Notice } from '../ui/states.js';

const MAX_SHOWN = 5;

/** One that comes from a diff, not from a plan, has neither an owner nor clusters. */
export type ShownLoosening = Pick<LooseningFragment, 'kind' | 'name' | 'message'> & Partial<LooseningFragment>;

type JoinedLoosening = ShownLoosening & { owners: string[] };

/** A plan repeats a loosening for each set that it weakens, as a Config does to all of them. */
function joinOwners(loosenings: ShownLoosening[]): JoinedLoosening[] {
  const joined = new Map<string, JoinedLoosening>();
  for (const { policySet, ...loosening } of loosenings) {
    const key = JSON.stringify(loosening);
    joined.set(key, { ...loosening, owners: [...(joined.get(key)?.owners ?? []), ...(policySet ? [policySet] : [])] });
  }
  return [...joined.values()];
}

function LooseningLine({ loosening }: { loosening: JoinedLoosening }): ReactNode {
  const { owners, kind, name, message, clusters, exampleClusters } = loosening;
  return (
    <li>
      <span title={kind}>{name}</span>: {message}
      {clusters !== undefined && (
        <div className="detail">
          Weakens {owners.length === 0 && 'no set'}
          {owners.map((owner, index) => (
            <Fragment key={owner}>
              {index > 0 && ', '}
              <PolicySetLink name={owner} />
            </Fragment>
          ))}{' '}
          on {exampleClusters ? formatNames(exampleClusters, clusters) : plural(clusters, 'cluster')}
        </div>
      )}
    </li>
  );
}

export function LooseningNotice({ loosenings }: { loosenings: ShownLoosening[] }): ReactNode {
  const [expanded, setExpanded] = useState(false);
  if (loosenings.length === 0) return null;
  const all = joinOwners(loosenings);
  const shown = expanded ? all : all.slice(0, MAX_SHOWN);
  return (
    <Notice tone="warn" title="This loosens what is enforced.">
      <ul aria-label="Loosenings">
        {shown.map((loosening, index) => (
          <LooseningLine key={index} loosening={loosening} />
        ))}
      </ul>
      {shown.length < all.length && (
        <button type="button" className="link" onClick={() => setExpanded(true)}>
          Show {all.length - shown.length} more
        </button>
      )}
    </Notice>
  );
}
