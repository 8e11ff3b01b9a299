import { tooMany } from '@gatehouse/config';
import { GRAPHQL_LIMITS } from './limits.js';

/** The subscriptions of one WebSocket. */
export class Subscriptions {
  private readonly open = new Set<AbortController>();

  /** `explain` formats an error for the client, because Mercurius skips its error formatter for subscriptions. */
  constructor(readonly explain: (error: unknown) => Error) {}

  endAll(): void {
    for (const subscription of this.open) subscription.abort();
  }

  /** Starts a subscription. `return` cannot stop a waiting generator, so a signal tells it that the client has left. */
  start<Event>(
    run: (until: AbortSignal) => AsyncIterable<unknown>,
    wrap: (value: unknown) => Event,
  ): AsyncIterableIterator<Event> {
    const limit = GRAPHQL_LIMITS.subscriptionsPerSocket;
    if (this.open.size >= limit) throw tooMany(`One WebSocket may carry ${limit} subscriptions.`);
    const left = new AbortController();
    const source = run(left.signal)[Symbol.asyncIterator]();
    this.open.add(left);
    const finish = async (): Promise<IteratorResult<Event>> => {
      this.open.delete(left);
      left.abort();
      // Mercurius does not wait for this, so a failure would end the process.
      await source.return?.().catch(() => undefined);
      return { done: true, value: undefined };
    };
    const next = async (): Promise<IteratorResult<Event>> => {
      const { done, value } = await source.next().catch(async (error: unknown) => {
        await finish();
        throw this.explain(error);
      });
      return done ? finish() : { value: wrap(value) };
    };
    const iterator: AsyncIterableIterator<Event> = { [Symbol.asyncIterator]: () => iterator, next, return: finish };
    return iterator;
  }
}
