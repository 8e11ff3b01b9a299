import { request as http, STATUS_CODES, type IncomingMessage } from 'node:http';
import { request as https } from 'node:https';
import { messageOf } from '@gatehouse/base';
import { AddressRefusedError, type OutboundGuard } from '@gatehouse/config';

export interface PostResult {
  /** Null if no answer came. */
  status: number | null;
  /** Null if it was delivered. */
  error: string | null;
  /** Set when a retry cannot succeed. */
  final?: boolean;
  retryAfterSeconds?: number;
}

export interface PostRequest {
  url: string;
  headers: Record<string, string>;
  body: string;
}

const ANSWER_BYTES = 1024;
/**
 * Only a body of a few plain words, such as Slack's `channel_not_found`, is shown. An error page could quote the secret
 * URL.
 */
const SHOWN_ANSWER = /^[a-z_ ]{1,60}$/i;

/** Sends one request through the guard, within a deadline that covers the lookup, the connection and the answer. */
export async function post(outgoing: PostRequest, guard: OutboundGuard, seconds: number): Promise<PostResult> {
  const signal = AbortSignal.timeout(seconds * 1000);
  try {
    const url = new URL(outgoing.url);
    guard.checkHost(url.hostname);
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      // No HTTP agent is used, because a pooled socket would skip the guard's DNS lookup.
      const options = { method: 'POST', headers: outgoing.headers, lookup: guard.lookup, agent: false, signal };
      const request = (url.protocol === 'https:' ? https : http)(url, options, resolve);
      request.on('error', reject).on('close', () => reject(new Error('The connection closed without an answer.')));
      request.end(outgoing.body);
    });
    return await resultOf(answer, outgoing.url).finally(() => answer.destroy());
  } catch (error) {
    if (signal.aborted) return { status: null, error: `No answer came within ${seconds} s.` };
    return { status: null, error: messageOf(error).slice(0, 500), final: error instanceof AddressRefusedError };
  }
}

async function resultOf(answer: IncomingMessage, url: string): Promise<PostResult> {
  const status = answer.statusCode ?? 0;
  if (status >= 200 && status < 300) return { status, error: null };
  const answered = `The receiver answered ${`${status} ${STATUS_CODES[status] ?? ''}`.trim()}`;
  if (status >= 300 && status < 400) return { status, error: `${answered}. Redirects are not followed.`, final: true };
  const words = (await readBodyStart(answer)).trim();
  const shown = SHOWN_ANSWER.test(words) && !words.split(' ').some((word) => word.length > 7 && url.includes(word));
  return {
    status,
    error: shown ? `${answered}: ${words}.` : `${answered}.`,
    final: status === 410,
    retryAfterSeconds: Number(/^\d{1,9}$/.exec(answer.headers['retry-after'] ?? '')?.[0] ?? 0),
  };
}

async function readBodyStart(answer: IncomingMessage): Promise<string> {
  let text = '';
  try {
    for await (const chunk of answer) if ((text += String(chunk)).length > ANSWER_BYTES) break;
  } catch {
    // The body is optional: the status code already decides the result.
  }
  return text;
}
