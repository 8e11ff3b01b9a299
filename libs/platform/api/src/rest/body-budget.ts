import { ApiError } from '@gatehouse/config';

export const MEBIBYTE = 1024 * 1024;
const SHARED_BYTES = 128 * MEBIBYTE;

/** By the limit of the requests, so that a few snapshots cannot crowd out the agents' reports. */
const held = new Map<number, number>();
const shares = new WeakMap<object, { limit: number; bytes: number }>();

/**
 * Accounts for a body that has grown to `size`. A few compressed kilobytes can stand for a whole limit, so the limits
 * alone would not bound the memory of a process. The first mebibyte is free, so ordinary requests are never refused.
 */
export function holdBody(request: object, limit: number, size: number): ApiError | undefined {
  const bytes = size - MEBIBYTE;
  if (bytes <= 0) return undefined;
  releaseBody(request);
  const total = (held.get(limit) ?? 0) + bytes;
  if (total > Math.max(limit, SHARED_BYTES)) {
    return new ApiError(503, 'UNAVAILABLE', 'Too many large uploads are under way. Try again shortly.');
  }
  held.set(limit, total);
  shares.set(request, { limit, bytes });
  return undefined;
}

/** To be called once the request's work has ended. */
export function releaseBody(request: object): void {
  const share = shares.get(request);
  if (share) held.set(share.limit, (held.get(share.limit) ?? 0) - share.bytes);
  shares.delete(request);
}
