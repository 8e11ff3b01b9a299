import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { messageOf, withDeadline } from '@gatehouse/base';
import { ApiError, malformed, tooLarge } from '@gatehouse/config';
import { reserveBodyBytes, MEBIBYTE, releaseBodyBytes } from './body-budget.js';

export const DEFAULT_BODY_LIMIT = MEBIBYTE;
const LINGER_MILLISECONDS = 2000;

/**
 * Reads a plain or gzipped body of at most `limit` bytes, before and after decompression. Call it only for an
 * authorized caller, and call `releaseBodyBytes` afterwards.
 */
export async function readBody(request: FastifyRequest, limit: number): Promise<Buffer> {
  try {
    return await collect(request, limit);
  } catch (error) {
    releaseBodyBytes(request);
    // Drain the body first: the connection closes with the response, and a client still sending would see a broken
    // pipe.
    if (request.headers.connection?.toLowerCase() === 'close')
      await withDeadline(LINGER_MILLISECONDS, finished(request.raw.resume())).catch(() => undefined);
    throw error;
  }
}

async function collect(request: FastifyRequest, limit: number): Promise<Buffer> {
  const refusal = (): ApiError =>
    tooLarge(`The body is larger than ${limit / MEBIBYTE} MiB, the limit of this request.`);
  if (Number(request.headers['content-length']) > limit) throw refusal();
  const encoding = request.headers['content-encoding'] ?? 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new ApiError(415, 'UNSUPPORTED_MEDIA_TYPE', 'Send the body plain, or with Content-Encoding: gzip.');
  }
  const { raw } = request;
  if (raw.destroyed) throw malformed('The body was cut short.');
  const source: Readable = encoding === 'gzip' ? raw.pipe(createGunzip({ chunkSize: 64 * 1024 })) : raw;
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const fail = (error: ApiError): void => {
      // The rest is discarded unread, so that the client can finish sending and see the answer.
      source.removeAllListeners('data');
      if (source !== raw) source.destroy();
      raw.unpipe().resume();
      chunks.length = 0;
      reject(error);
    };
    source.on('data', (chunk: Buffer) => {
      size += chunk.length;
      const error = size > limit ? refusal() : reserveBodyBytes(request, limit, size);
      if (error) fail(error);
      else chunks.push(chunk);
    });
    source.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    for (const stream of new Set([raw, source])) {
      stream.on('error', (error) => fail(malformed(`The body cannot be read: ${messageOf(error)}.`)));
    }
  });
}
