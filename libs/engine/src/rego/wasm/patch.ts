/** Edits a Wasm module by putting instructions in front of chosen functions. Nothing else moves. */
import { Cursor, SECTION, type WasmBinary, type WasmFunction } from './binary.js';
import { type Code, constant, END, I32, unsigned } from './instructions.js';

export interface Places {
  functionNamed(name: string): number;
  arity: number;
  /** A local that is free for the prefix to use. */
  spare: number;
  /** A global that the module exports as `flag`. */
  flag: number;
}

export type Prefix = (places: Places) => Code;

const EXPORT = { function: 0, global: 3 };

const sized = (bytes: Buffer): Buffer[] => [Buffer.from(unsigned(bytes.length)), bytes];

function appended(list: Cursor, entries: Code[]): Buffer[] {
  return [Buffer.from(unsigned(list.number() + entries.length)), list.rest(), Buffer.from(entries.flat())];
}

function exportEntry(name: string, kind: number, index: number): Code {
  return [...Buffer.concat(sized(Buffer.from(name))), kind, ...unsigned(index)];
}

/** Applies the prefixes whose functions the module has. Exports the named functions, `stack_pointer` and `flag`. */
export function patchModule(
  { header, sections, indexes, functions }: WasmBinary,
  prefixes: ReadonlyMap<string, Prefix>,
  exported: string[],
): Uint8Array<ArrayBuffer> {
  const functionNamed = (name: string): number => {
    const index = indexes.get(name);
    if (index === undefined) throw new Error(`This OPA's Wasm runtime has no ${name}. Set OPA_PATH to OPA v1.19.0.`);
    return index;
  };
  const flag = new Cursor(sections.find(({ id }) => id === SECTION.global)?.content ?? Buffer.of(0)).number();
  const bodyOf = ({ name, arity, locals, code }: WasmFunction): Buffer => {
    const spare = locals.reduce((total, [count]) => total + count, arity);
    const prefix = prefixes.get(name)?.({ functionNamed, arity, spare, flag });
    const runs = prefix ? [...locals, [1, I32] as const] : locals;
    const declared = runs.flatMap(([count, type]) => [...unsigned(count), type]);
    return Buffer.concat([Buffer.from([...unsigned(runs.length), ...declared, ...(prefix ?? [])]), code]);
  };
  const edits: Record<number, (section: Cursor) => Buffer[]> = {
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
    return [Buffer.of(id), ...sized(edit ? Buffer.concat(edit(new Cursor(content))) : content)];
  });
  return Buffer.concat([header, ...patched]);
}
