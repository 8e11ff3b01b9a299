import type { FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { ApiError, sha256 } from '@gatehouse/config';

interface Bucket {
  left: number;
  at: number;
}

type Sender = Pick<FastifyRequest, 'headers' | 'ip'>;

const MAX_BUCKETS = 100_000;

export class RateLimitError extends ApiError {
  constructor(
    message: string,
    readonly retryAfterSeconds: number,
  ) {
    super(429, 'TOO_MANY_REQUESTS', message);
  }
}

/**
 * A token bucket for each credential that this process has accepted. Any other request counts against its IP address,
 * so made-up tokens gain nothing, and agents behind one address do not share a limit.
 */
export class RateLimit {
  private readonly credentials = new LRUCache<string, Bucket>({ max: MAX_BUCKETS });
  private readonly addresses = new LRUCache<string, Bucket>({ max: MAX_BUCKETS });

  constructor(
    private readonly perMinute: number,
    private readonly now = (): number => performance.now(),
  ) {}

  count(request: Sender): void {
    if (this.perMinute === 0) return;
    const own = this.credentials.get(credentialOf(request));
    const bucket = own ?? this.bucketIn(this.addresses, request.ip ?? '');
    const now = this.now();
    bucket.left = Math.min(this.perMinute, bucket.left + ((now - bucket.at) * this.perMinute) / 60_000);
    bucket.at = now;
    if (bucket.left >= 1) return void bucket.left--;
    const seconds = Math.ceil(((1 - bucket.left) * 60) / this.perMinute);
    const sender = own ? 'This token' : 'This address, without a known token,';
    throw new RateLimitError(
      `${sender} may send ${this.perMinute} requests a minute. Try again in ${seconds} s.`,
      seconds,
    );
  }

  accepted(request: Sender): void {
    const credential = this.perMinute > 0 && credentialOf(request);
    if (credential) this.bucketIn(this.credentials, credential);
  }

  private bucketIn(buckets: LRUCache<string, Bucket>, key: string): Bucket {
    const bucket = buckets.get(key) ?? { left: this.perMinute, at: this.now() };
    buckets.set(key, bucket);
    return bucket;
  }
}

function credentialOf({ headers }: Sender): string {
  const sent = headers.authorization ?? headers.cookie;
  return sent ? sha256(sent) : '';
}
