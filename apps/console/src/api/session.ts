import { useQuery } from '@tanstack/react-query';
import { call, request } from './request.js';
import { SessionDocument, type SessionQuery } from '../generated/graphql.js';

export type Session = SessionQuery['me'] & { tenants: SessionQuery['tenants']['nodes'] };

const SESSION_PATH = '/api/v1/auth/session';

const loadMethods = (): Promise<{ oidc: boolean; signedIn: boolean }> => call('GET', '/api/v1/auth/methods');

/** Null when nobody is signed in. */
export async function loadSession(): Promise<Session | null> {
  if (!(await loadMethods()).signedIn) return null;
  const tenants: Session['tenants'] = [];
  for (let after: string | null = null; ;) {
    const { me, tenants: page }: SessionQuery = await request(SessionDocument, { after });
    tenants.push(...page.nodes);
    if (!page.pageInfo.hasNextPage) return { ...me, tenants };
    after = page.pageInfo.endCursor;
  }
}

export const signIn = (token: string): Promise<unknown> => call('POST', SESSION_PATH, { token });

/**
 * Loads the page anew, so that nothing of the session stays in memory. It never resolves, because an action that
 * succeeds reloads the page's data, which would now be refused.
 */
export async function signOut(): Promise<never> {
  await call('DELETE', SESSION_PATH);
  location.assign('/');
  return new Promise(() => undefined);
}

/** Uses the token of a link `/#token=...`, and wipes it from the address. Returns why a sign-in failed. */
export async function signInFromUrl(): Promise<string | undefined> {
  const tokenInUrl = (): string | null => new URLSearchParams(location.hash.slice(1)).get('token');
  // A link pasted into an open tab changes only the fragment.
  addEventListener('hashchange', () => tokenInUrl() && location.reload());
  const token = tokenInUrl();
  const failure = new URLSearchParams(location.search).get('signInError') ?? undefined;
  if (token || failure) history.replaceState(null, '', location.pathname + (failure ? '' : location.search));
  return token
    ? signIn(token).then(
        () => undefined,
        ({ message }: Error) => message,
      )
    : failure;
}

export function useHasSingleSignOn(): boolean | undefined {
  return useQuery({ queryKey: ['methods'], queryFn: loadMethods, meta: { skipLiveRefresh: true } }).data?.oidc;
}
