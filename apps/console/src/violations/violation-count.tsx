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

export function ComplianceBar({ share }: { share: number | null | undefined }): ReactNode {
  if (share == null) return <span className="muted">Not known</span>;
  return (
    <span className="gauge">
      <Meter total={1} parts={[{ value: share, tone: 'good' }]} />
      {formatShare(share)}
    </span>
  );
}
