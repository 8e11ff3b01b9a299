import { ApiError } from '@gatehouse/config';

export const MEBIBYTE = 1024 * 1024;
const SHARED_BYTES = 128 * MEBIBYTE;

/** By the limit of the requests, so that a few snapshots cannot crowd out the agents' reports. */
const reservedByLimit = new Map<number, number>();
const reservations = new WeakMap<object, { limit: number; bytes: number }>();

/**
 * Accounts for a body that has grown to `size`. A few compressed kilobytes can stand for a whole limit, so the limits
 * alone would not bound the memory of a process. The first mebibyte is free, so ordinary requests are never refused.
 */
export function reserveBodyBytes(request: object, limit: number, size: number): ApiError | undefined {
  const bytes = size - MEBIBYTE;
  if (bytes <= 0) return undefined;
  releaseBodyBytes(request);
  const total = (reservedByLimit.get(limit) ?? 0) + bytes;
  if (total > Math.max(limit, SHARED_BYTES)) {
    return new ApiError(503, 'UNAVAILABLE', 'Too many large uploads are under way. Try again shortly.');
  }
  reservedByLimit.set(limit, total);
  reservations.set(request, { limit, bytes });
  return undefined;
}

/** To be called once the request's work has ended. */
export function releaseBodyBytes(request: object): void {
  const reservation = reservations.get(request);
  if (reservation)
    reservedByLimit.set(reservation.limit, (reservedByLimit.get(reservation.limit) ?? 0) - reservation.bytes);
  reservations.delete(request);
}
