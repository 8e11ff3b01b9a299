import { MutationCache, QueryCache, QueryClient } from '@tanstack/react-query';
import { statusOf } from './request.js';

export const SESSION_KEY = ['session'];

/** A session that has ended leads back to the sign-in page. */
function onError(error: Error): void {
  if (statusOf(error) === 401) void queryClient.invalidateQueries({ queryKey: SESSION_KEY });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError }),
  mutationCache: new MutationCache({ onError }),
  defaultOptions: {
    queries: {
      staleTime: 2000,
      networkMode: 'always',
      retry: (failures, error) => failures < 2 && (statusOf(error) === 0 || statusOf(error) > 500),
    },
    mutations: { networkMode: 'always' },
  },
});
