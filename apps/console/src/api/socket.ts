import { createClient } from 'graphql-ws';

/** Connects with the first subscription, and again after any loss. */
export const socket = createClient({
  url: `${location.origin.replace('http', 'ws')}/graphql`,
  lazyCloseTimeout: 1000,
  retryAttempts: Infinity,
  shouldRetry: () => true,
  retryWait: (retries) =>
    new Promise((resolve) => setTimeout(resolve, Math.min(2 ** retries, 30) * (500 + Math.random() * 500))),
});
