import { LockIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Role } from '../generated/graphql.js';
import { Empty } from '../ui/states.js';
import { useTenant } from '../api/session-context.js';

/** For a page that someone may reach by its address without the role for it. */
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
