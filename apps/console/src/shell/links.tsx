import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useTenant } from '../api/session-context.js';

export function ClusterLink({ name }: { name: string }): ReactNode {
  return <Link to={useTenant().page('clusters', name)}>{name}</Link>;
}

export function ChangeLink({ number, children }: { number: number; children?: ReactNode }): ReactNode {
  return <Link to={useTenant().page('changes', number)}>{children ?? `#${number}`}</Link>;
}

export function PolicySetLink({ name, version }: { name: string; version?: number | null }): ReactNode {
  const { page } = useTenant();
  if (!version) return <Link to={page('policy-sets', name)}>{name}</Link>;
  return (
    <Link to={page('policy-sets', name, 'versions', version)}>
      {name} v{version}
    </Link>
  );
}
