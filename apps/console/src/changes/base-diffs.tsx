import { Fragment, type ReactNode } from 'react';
import type { ChangeDiffQuery } from '../generated/graphql.js';
import { ObjectDiffs } from '../policies/object-diffs.js';
import { plural } from '../text/format.js';
import { Card } from '../ui/page.js';
import { Empty } from '../ui/states.js';

export function BaseDiffs({ bases }: { bases: ChangeDiffQuery['tenant']['changeDiff']['bases'] }): ReactNode {
  if (bases.length === 0)
    return (
      <Card flush>
        <Empty title="Nothing to compare yet">The diff appears once the change is evaluated.</Empty>
      </Card>
    );
  const several = new Set(bases.map(({ policySet }) => policySet)).size > 1;
  return bases.map(({ policySet, version, clusters, objects, unchanged }) => (
    <Fragment key={`${policySet}/${version}`}>
      <h2>
        {several && `${policySet} · `}
        {version ? `Against version ${version}` : 'Where the set is new'}{' '}
        <span className="muted">· {plural(clusters, 'cluster')}</span>
      </h2>
      <ObjectDiffs objects={objects} unchanged={unchanged} />
    </Fragment>
  ));
}
