import { useState, type ReactNode } from 'react';
import type { LooseningFragment } from '../generated/graphql.js';
import { PolicySetLink } from '../shell/links.js';
import { formatNames, plural } from '../text/format.js';
import { Notice } from '../ui/states.js';

const MAX_SHOWN = 5;

/** One that comes from a diff, not from a plan, has neither an owner nor clusters. */
export type ShownLoosening = Pick<LooseningFragment, 'kind' | 'name' | 'message'> & Partial<LooseningFragment>;

function LooseningLine({ loosening }: { loosening: ShownLoosening }): ReactNode {
  const { policySet, kind, name, message, clusters, exampleClusters } = loosening;
  return (
    <li>
      <span title={kind}>{name}</span>: {message}
      {clusters !== undefined && (
        <div className="detail">
          {policySet ? (
            <>
              Owned by <PolicySetLink name={policySet} />
            </>
          ) : (
            'Owned by no set'
          )}
          , on {exampleClusters ? formatNames(exampleClusters, clusters) : plural(clusters, 'cluster')}
        </div>
      )}
    </li>
  );
}

export function LooseningNotice({ loosenings }: { loosenings: ShownLoosening[] }): ReactNode {
  const [expanded, setExpanded] = useState(false);
  if (loosenings.length === 0) return null;
  const shown = expanded ? loosenings : loosenings.slice(0, MAX_SHOWN);
  return (
    <Notice tone="warn" title="This loosens what is enforced.">
      <ul aria-label="Loosenings">
        {shown.map((loosening, index) => (
          <LooseningLine key={index} loosening={loosening} />
        ))}
      </ul>
      {shown.length < loosenings.length && (
        <button type="button" className="link" onClick={() => setExpanded(true)}>
          Show {loosenings.length - shown.length} more
        </button>
      )}
    </Notice>
  );
}
