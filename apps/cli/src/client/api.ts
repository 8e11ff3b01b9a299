import { CommandError } from './command-error.js';
import { type ClientOptions, HubClient } from './hub-client.js';
import { print, printNotice, printStream } from './output/print.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

async function bodyOf(data: string): Promise<object> {
  const { parseMapping, readText } = await import('./read-text.js');
  return data.startsWith('@')
    ? parseMapping(await readText(data.slice(1)), data.slice(1))
    : parseMapping(data, '--data');
}

/** Sends any request of the REST API, for operations that have no command of their own. */
export async function callApi(options: ClientOptions & { data?: string }, verb: string, target: string): Promise<void> {
  const hub = HubClient.of(options);
  const method = verb.toUpperCase();
  if (!METHODS.includes(method)) throw new CommandError(`The method must be one of ${METHODS.join(', ')}.`);
  if (options.data !== undefined && !method.startsWith('P')) throw new CommandError(`A ${method} takes no --data.`);
  const answer = await hub.request(method, target, options.data === undefined ? undefined : await bodyOf(options.data));
  if (!/^application\/json(;|$)/.test(answer.headers.get('content-type') ?? ''))
    return printStream(hub.chunksOf(answer));
  const body = (await answer.json()) as { warnings?: string[] };
  if (target.includes('approval-rules')) for (const warning of body.warnings ?? []) printNotice(`Warning: ${warning}`);
  print({ output: 'json' }, body, () => '');
}

export async function exportEvents(options: ClientOptions): Promise<void> {
  await printStream(await HubClient.of(options).download('events/export'));
}
