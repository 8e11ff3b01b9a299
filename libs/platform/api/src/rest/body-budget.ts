import { ApiError } from '@gatehouse/config';

export const MEBIBYTE = 1024 * 1024;
const SHARED_BYTES = 128 * MEBIBYTE;

/** Reserved bytes, counted separately for each body limit so that snapshot uploads cannot crowd out agents' reports. */
const reservedByLimit = new Map<number, number>();
const reservations = new WeakMap<object, { limit: number; bytes: number }>();

/**
 * Reserves memory for a body that has grown to `size`, or returns a 503 if too much is reserved. A few compressed
 * kilobytes can expand to a whole body limit, so per-request limits alone would not bound the memory of the process.
 * The first mebibyte is not counted, so ordinary requests are never refused.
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

/** Releases the request's reservation. Call it once the request has been handled. */
export function releaseBodyBytes(request: object): void {
  const reservation = reservations.get(request);
  if (reservation)
    reservedByLimit.set(reservation.limit, (reservedByLimit.get(reservation.limit) ?? 0) - reservation.bytes);
  reservations.delete(request);
}
