import { keepPreviousData, useInfiniteQuery, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useCallback, useEffect, useMemo } from 'react';
import { useTenant } from './session-context.js';
import { request, type Operation } from './request.js';

export type TenantVariables = { tenant: string };
export type OwnVariables<Variables> = Omit<Variables, 'tenant' | 'after'>;

interface Options {
  enabled?: boolean;
  /** Keeps showing the last answer while one for other variables loads. */
  keepPrevious?: boolean;
  /** Leaves the query out of live refreshes, for data that is costly to fetch or never changes. */
  skipLiveRefresh?: boolean;
  pollMilliseconds?: number;
}

function queryOptions({ enabled, keepPrevious, skipLiveRefresh, pollMilliseconds }: Options) {
  return {
    enabled,
    meta: { skipLiveRefresh },
    refetchOnWindowFocus: !skipLiveRefresh,
    refetchInterval: pollMilliseconds,
    placeholderData: keepPrevious ? keepPreviousData : undefined,
  };
}

/** Runs a query below the current tenant. */
export function useTenantQuery<Result, Variables extends TenantVariables>(
  operation: Operation<{ tenant: Result }, Variables>,
  given: OwnVariables<Variables>,
  options: Options = {},
): UseQueryResult<Result> {
  const variables = { ...given, tenant: useTenant().tenant } as Variables;
  return useQuery({
    queryKey: [String(operation), variables],
    queryFn: async ({ signal }) => (await request(operation, variables, signal)).tenant,
    ...queryOptions(options),
  });
}

interface Connection<Row> {
  nodes: Row[];
  totalCount?: number;
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

export interface List<Row> {
  data: Row[] | undefined;
  error: Error | null;
  refetch: () => unknown;
  totalCount: number | undefined;
  hasMore: boolean;
  busy: boolean;
  loadMore: () => void;
}

/** Pages through the connection that a query calls `list`. */
export function useList<Row, Variables extends TenantVariables>(
  operation: Operation<{ tenant: { list: Connection<Row> } }, Variables>,
  given: OwnVariables<Variables>,
  options: Options = {},
): List<Row> {
  const variables = { ...given, tenant: useTenant().tenant } as Variables;
  const { data, error, refetch, hasNextPage, isFetching, fetchNextPage } = useInfiniteQuery({
    queryKey: [String(operation), variables, 'pages'],
    queryFn: async ({ pageParam: after, signal }) =>
      (await request(operation, { ...variables, after }, signal)).tenant.list,
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ pageInfo }) => (pageInfo.hasNextPage ? pageInfo.endCursor : undefined),
    ...queryOptions({ keepPrevious: true, ...options }),
  });
  return {
    data: useMemo(() => data?.pages.flatMap(({ nodes }) => nodes), [data]),
    error,
    refetch,
    totalCount: data?.pages[0]?.totalCount,
    hasMore: hasNextPage,
    busy: isFetching,
    loadMore: useCallback(() => void fetchNextPage({ cancelRefetch: false }), [fetchNextPage]),
  };
}

/** Loads every page of a list, as a picker needs. */
export function useWholeList<Row, Variables extends TenantVariables>(
  operation: Operation<{ tenant: { list: Connection<Row> } }, Variables>,
  given: OwnVariables<Variables>,
  options: Options = {},
): List<Row> {
  const list = useList(operation, given, { skipLiveRefresh: true, keepPrevious: false, ...options });
  const { hasMore, busy, error, loadMore } = list;
  useEffect(() => {
    if (hasMore && !busy && !error) loadMore();
  }, [hasMore, busy, error, loadMore]);
  return list;
}

type Send = <Result, Variables extends TenantVariables>(
  operation: Operation<Result, Variables>,
  given: Omit<Variables, 'tenant'>,
) => Promise<Result>;

/** Sends an operation to the current tenant. */
export function useSend(): Send {
  const { tenant } = useTenant();
  return (operation, given) => request(operation, { ...given, tenant } as never);
}
