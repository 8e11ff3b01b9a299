import { ChevronRightIcon, EqualIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ObjectDiffFragment } from '../generated/graphql.js';
import { plural } from '../text/format.js';
import { Badge, StatusLine, StateBadge } from '../ui/badge.js';
import { Patch } from '../ui/code.js';
import { Card } from '../ui/page.js';
import { Empty, Notice } from '../ui/states.js';

/** With more objects than this, diffs start collapsed, except for those with loosenings. */
const MAX_EXPANDED_DIFFS = 12;

/** Orders diffs for review: loosenings first, then changed and removed objects, then added ones. */
const urgency = ({ loosenings, type }: ObjectDiffFragment): number =>
  loosenings.length > 0 ? 2 : Number(type !== 'ADDED');

export function Loosenings({ objects }: { objects: ObjectDiffFragment[] }): ReactNode {
  const all = [...new Set(objects.flatMap(({ name, loosenings }) => loosenings.map((each) => `${name}: ${each}`)))];
  if (all.length === 0) return null;
  return (
    <Notice tone="warn" title="This loosens what is enforced.">
      <ul>
        {all.slice(0, 5).map((each) => (
          <li key={each}>{each}</li>
        ))}
      </ul>
      {all.length > 5 && `The policy diff marks ${all.length - 5} more.`}
    </Notice>
  );
}

export function ObjectDiffs({ objects, unchanged }: { objects: ObjectDiffFragment[]; unchanged: number }): ReactNode {
  if (objects.length === 0)
    return (
      <Card flush>
        <Empty icon={EqualIcon} title="No object differs">
          A cluster would receive the same manifests.
        </Empty>
      </Card>
    );
  return (
    <>
      {objects
        .toSorted((a, b) => urgency(b) - urgency(a))
        .map(({ kind, name, type, patch, loosenings }) => (
          <details
            key={`${kind}/${name}`}
            className="card"
            open={objects.length <= MAX_EXPANDED_DIFFS || loosenings.length > 0}
          >
            <summary className="card-head">
              <ChevronRightIcon className="chevron" />
              <strong>{name}</strong>
              <span className="muted grow">{kind}</span>
              {loosenings.length > 0 && <Badge tone="warn">Loosens</Badge>}
              <StateBadge state={type} />
            </summary>
            {loosenings.map((each) => (
              <div key={each} className="inset">
                <StatusLine tone="warn">{each}</StatusLine>
              </div>
            ))}
            <Patch patch={patch} />
          </details>
        ))}
      {unchanged > 0 && (
        <p className="muted">{plural(unchanged, 'other object stays', 'other objects stay')} the same.</p>
      )}
    </>
  );
}
