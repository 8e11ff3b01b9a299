import { LockIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Role } from '../generated/graphql.js';
import { Empty } from '../ui/states.js';
import { useTenant } from '../api/session-context.js';

/** Renders its children only if the member has the role. Anyone can open a page by its URL. */
export function RequireRole({ role, children }: { role: Role; children: ReactNode }): ReactNode {
  const { may, role: held } = useTenant();
  return may(role) ? (
    children
  ) : (
    <Empty icon={LockIcon} title={`This needs the ${role} role`}>
      Yours is {held}. An admin of the tenant can change it.
    </Empty>
  );
}
