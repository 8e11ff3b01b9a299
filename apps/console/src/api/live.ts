import { useEffect, useEffectEvent } from 'react';
import { useTenant } from './session-context.js';
import type { OwnVariables, TenantVariables } from './hooks.js';
import { queryClient } from './query-client.js';
import type { Operation } from './request.js';
import { socket } from './socket.js';

const REFRESH_PAUSE_MILLISECONDS = 1000;
let refresh: 'idle' | 'running' | 'wanted' = 'idle';

/**
 * Refetches the page's queries. One refresh runs at a time, and the last subscription event is always followed by one.
 */
async function refreshPage(): Promise<void> {
  if (refresh !== 'idle') return void (refresh = 'wanted');
  refresh = 'running';
  await queryClient.invalidateQueries({ predicate: ({ meta }) => !meta?.skipLiveRefresh });
  setTimeout(() => {
    const again = refresh === 'wanted';
    refresh = 'idle';
    if (again) void refreshPage();
  }, REFRESH_PAUSE_MILLISECONDS);
}

/** Calls `listener` for each delivery, and when the server ends the subscription with an error. */
export function useSubscription<Variables extends TenantVariables>(
  operation: Operation<unknown, Variables>,
  given: OwnVariables<Variables>,
  listener: () => unknown,
): void {
  const variables = JSON.stringify({ ...given, tenant: useTenant().tenant });
  const notify = useEffectEvent(listener);
  useEffect(() => {
    const next = (): void => void notify();
    return socket.subscribe(
      { query: String(operation), variables: JSON.parse(variables) },
      { next, error: next, complete: () => undefined },
    );
  }, [operation, variables]);
}

/** Reads the page's data again whenever a subscription delivers. */
export function useLive<Variables extends TenantVariables>(
  operation: Operation<unknown, Variables>,
  given: OwnVariables<Variables>,
): void {
  useSubscription(operation, given, refreshPage);
}

// Events are missed while the socket is disconnected, so refresh on every connection.
socket.on('connected', () => void refreshPage());
