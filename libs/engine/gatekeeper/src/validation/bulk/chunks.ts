import { toUtf8 } from '@gatehouse/base';

export interface InputFile {
  path: string;
  bytes: Uint8Array;
}

/** Consecutive whole YAML documents of one file. */
export interface Chunk extends InputFile {
  /** Whether the text seems to hold a policy, a Namespace or a CRD, which evaluating other objects depends on. */
  isContext: boolean;
}

const CHUNK_BYTES = 64 << 10;
const CONTEXT_WORDS = ['.gatekeeper.sh/', 'Namespace', 'CustomResourceDefinition'];

const isSeparator = (bytes: Buffer, at: number): boolean => bytes[at + 4] === 10 || bytes[at + 4] === 13;

function documentAfter(bytes: Buffer, from: number): number {
  let at = bytes.indexOf('\n---', from);
  while (at >= 0 && !isSeparator(bytes, at)) at = bytes.indexOf('\n---', at + 1);
  return at < 0 ? bytes.length : at + 1;
}

function documentAround(bytes: Buffer, place: number): number {
  let at = bytes.lastIndexOf('\n---', place);
  while (at > 0 && !isSeparator(bytes, at)) at = bytes.lastIndexOf('\n---', at - 1);
  return at <= 0 ? 0 : at + 1;
}

/** Splits a file into chunks. A document that seems to be context gets its own chunk, so that it can be read first. */
export function* chunksOf({ path, bytes: given }: InputFile): Generator<Chunk> {
  const bytes = toUtf8(given, path);
  const places = CONTEXT_WORDS.map(() => -1);
  for (let start = 0; start < bytes.length;) {
    for (const [index, word] of CONTEXT_WORDS.entries()) {
      if ((places[index] ?? 0) >= start) continue;
      const place = bytes.indexOf(word, start);
      places[index] = place < 0 ? Infinity : place;
    }
    const word = Math.min(...places);
    const full = documentAfter(bytes, start + CHUNK_BYTES);
    const context = word < full ? documentAround(bytes, word) : full;
    const isContext = context <= start;
    const end = isContext ? documentAfter(bytes, word) : context;
    yield { path, bytes: bytes.subarray(start, end), isContext };
    start = end;
  }
}

/** Copies the chunks into memory that threads share. */
export function shareChunks(chunks: Chunk[]): Chunk[] {
  const shared = new Uint8Array(new SharedArrayBuffer(chunks.reduce((size, { bytes }) => size + bytes.length, 0)));
  let at = 0;
  return chunks.map((chunk) => {
    shared.set(chunk.bytes, at);
    return { ...chunk, bytes: shared.subarray(at, (at += chunk.bytes.length)) };
  });
}
