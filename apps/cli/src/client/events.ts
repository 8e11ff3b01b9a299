import { createReadStream } from 'node:fs';
import { z } from 'zod';
import { type ChainCheck, Event, verifyChain } from '@gatehouse/events';
import { isFolder } from '../input/files.js';
import { EXIT, type ExitCode, CommandError } from './command-error.js';
import { type ClientOptions, HubClient } from './hub-client.js';
import { printLine } from './output/print.js';
import { Progress } from './output/progress.js';
import { formatCount } from './output/text.js';

// Unknown fields are refused, because the hash would not cover them.
const ExportedEvent = z.strictObject({ ...Event.shape, at: z.iso.datetime().transform((text) => new Date(text)) });

/** Streams the lines of a log, which may not fit in memory. A file that PowerShell saved is UTF-16. */
async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of chunks) {
    const [first, second] = chunk;
    decoder ??= new TextDecoder(
      first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8',
    );
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r\n?(?!$)|\n/);
    rest = lines.pop() ?? '';
    yield* lines;
  }
  yield rest;
}

function parseEvent(line: string, place: string): Event {
  try {
    return ExportedEvent.parse(JSON.parse(line));
  } catch {
    throw new CommandError(
      `${place} is not an event as the log's export writes them, one JSON object a line.`,
      EXIT.no,
    );
  }
}

async function sourceOf(options: ClientOptions, file: string | undefined): Promise<AsyncIterable<Uint8Array>> {
  if (file === undefined) return HubClient.of(options).download('events/export');
  if (file !== '-' && isFolder(file)) throw new CommandError(`${file} is a folder.`);
  return file === '-' ? process.stdin : createReadStream(file);
}

/** Recomputes every hash on this machine, so that the result does not depend on trusting the hub. */
export async function verifyEvents(options: ClientOptions & { head?: string }, file?: string): Promise<ExitCode> {
  const lines = linesOf(await sourceOf(options, file));
  const progress = new Progress();
  let holdsHead = options.head === undefined;
  async function* events(): AsyncIterable<Event> {
    let number = 0;
    for await (const line of lines) {
      if (++number % 10_000 === 0) progress.show('Verifying', formatCount(number, 'event'));
      if (line.trim() === '') continue;
      const event = parseEvent(line, `${file ?? 'export'}:${number}`);
      holdsHead ||= event.hash === options.head;
      yield event;
    }
  }
  const chain = await verifyChain(events()).finally(() => progress.end());
  const fault =
    chain.fault ??
    (chain.events === 0 ? 'It holds no events, and a log starts with its tenant.' : null) ??
    (holdsHead ? null : 'No event has the hash given to --head: the log was rewritten or cut short.');
  const check: ChainCheck = { ...chain, valid: fault === null, fault };
  const sound = `The log is sound: ${formatCount(check.events, 'event')}, up to the hash ${check.head}.`;
  printLine(options, check, fault ? `The log is NOT sound. ${fault}` : sound);
  return fault ? EXIT.no : EXIT.ok;
}
