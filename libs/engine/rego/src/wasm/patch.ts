/** Edits a Wasm module by adding instructions. No function, local or address changes its number. */
import { ByteReader, SECTION, unsupportedOpaError, type WasmBinary, type WasmFunction } from './binary.js';
import { type Code, constant, END, I32, setGlobal, unsigned } from './instructions.js';

export interface PatchContext {
  functionNamed(name: string): number;
  arity: number;
  /** A local that is free for the prefix to use. */
  spare: number;
  /** A global that the module exports as `flag`. */
  flag: number;
}

export type Span = [start: number, end: number];

export type Prefix = (context: PatchContext) => Code;

const EXPORT = { function: 0, global: 3 };

const sized = (bytes: Buffer): Buffer[] => [Buffer.from(unsigned(bytes.length)), bytes];

function appended(list: ByteReader, entries: Code[]): Buffer[] {
  return [Buffer.from(unsigned(list.number() + entries.length)), list.rest(), Buffer.from(entries.flat())];
}

function exportEntry(name: string, kind: number, index: number): Code {
  return [...Buffer.concat(sized(Buffer.from(name))), kind, ...unsigned(index)];
}

function withFlag(code: Buffer, spans: Span[], flag: number): Buffer[] {
  const cuts = [0, ...spans.flat(), code.length];
  const pieces = cuts.slice(1).map((end, at) => code.subarray(cuts[at], end));
  return pieces.flatMap((piece, at) => (at === 0 ? [piece] : [Buffer.from(setGlobal(flag, constant(at % 2))), piece]));
}

/**
 * Applies the prefixes whose functions the module has, and sets the flag during the flagged spans of code. Exports the
 * named functions, `stack_pointer` and `flag`.
 */
export function patchModule(
  { header, sections, indexes, functions }: WasmBinary,
  prefixes: ReadonlyMap<string, Prefix>,
  flagged: (rule: WasmFunction) => Span[],
  exported: string[],
): Uint8Array<ArrayBuffer> {
  const functionNamed = (name: string): number => {
    const index = indexes.get(name);
    if (index === undefined) throw unsupportedOpaError(`no ${name}`);
    return index;
  };
  const flag = new ByteReader(sections.find(({ id }) => id === SECTION.global)?.content ?? Buffer.of(0)).number();
  const bodyOf = (one: WasmFunction): Buffer => {
    const { name, arity, locals, code } = one;
    const spare = locals.reduce((total, [count]) => total + count, arity);
    const prefix = prefixes.get(name)?.({ functionNamed, arity, spare, flag });
    const runs = prefix ? [...locals, [1, I32] as const] : locals;
    const declared = runs.flatMap(([count, type]) => [...unsigned(count), type]);
    return Buffer.concat([
      Buffer.from([...unsigned(runs.length), ...declared, ...(prefix ?? [])]),
      ...withFlag(code, flagged(one), flag),
    ]);
  };
  const edits: Record<number, (section: ByteReader) => Buffer[]> = {
    [SECTION.global]: (section) => appended(section, [[I32, 1, ...constant(0), END]]),
    [SECTION.export]: (section) =>
      appended(section, [
        ...exported.map((name) => exportEntry(name, EXPORT.function, functionNamed(name))),
        exportEntry('stack_pointer', EXPORT.global, 0),
        exportEntry('flag', EXPORT.global, flag),
      ]),
    [SECTION.code]: () => [Buffer.from(unsigned(functions.length)), ...functions.map(bodyOf).flatMap(sized)],
  };
  const patched = sections.flatMap(({ id, content }) => {
    const edit = edits[id];
    return [Buffer.of(id), ...sized(edit ? Buffer.concat(edit(new ByteReader(content))) : content)];
  });
  return Buffer.concat([header, ...patched]);
}
