import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Outlet } from 'react-router';
import { SESSION_KEY } from '../api/query-client.js';
import { Loaded } from '../ui/states.js';
import { SessionContext } from '../api/session-context.js';
import { loadSession } from '../api/session.js';
import { SignInPage } from './sign-in-page.js';

/** Shows the sign-in page in place of any other, so that a deep link survives signing in. */
export function RequireSession({ signInError }: { signInError?: string }): ReactNode {
  const session = useQuery({ queryKey: SESSION_KEY, queryFn: loadSession, meta: { skipLiveRefresh: true } });
  if (session.data)
    return (
      <SessionContext value={session.data}>
        <Outlet />
      </SessionContext>
    );
  return <Loaded query={session}>{() => <SignInPage failure={signInError} />}</Loaded>;
}
