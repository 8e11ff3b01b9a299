import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { queryString } from '../api/request.js';
import type { ViolationFilter } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { formatNumber, formatShare } from '../text/format.js';
import { Meter } from '../ui/meter.js';

export function ViolationCount({ count, filter }: { count: number | null; filter: ViolationFilter }): ReactNode {
  const { page } = useTenant();
  return count ? (
    <Link to={page('violations') + queryString(filter)}>{formatNumber(count)}</Link>
  ) : (
    <span className="muted">{count ?? '—'}</span>
  );
}

/** `reason` says why the share is not known, or is not the whole answer. */
export function ComplianceBar({
  share,
  reason,
}: {
  share: number | null | undefined;
  reason?: string | null;
}): ReactNode {
  return (
    <div>
      {share == null ? (
        <span className="muted">Not known</span>
      ) : (
        <span className="gauge">
          <Meter total={1} parts={[{ value: share, tone: 'good' }]} />
          {formatShare(share)}
        </span>
      )}
      {reason && (
        <div className="detail clamp cause" title={reason}>
          {reason}
        </div>
      )}
    </div>
  );
}
