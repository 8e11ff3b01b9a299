/** Edits a Wasm module by putting instructions in front of chosen functions. Nothing moves, so no code is decoded. */
import { type Code, constant, END, I32, unsigned } from './instructions.js';

export interface PrefixPlaces {
  functionNamed(name: string): number;
  /** A local that is free for the prefix to use. */
  spare: number;
  /** A global that the module exports as `flag`. */
  flag: number;
}

export interface Prefix {
  /** The function's name in the module's name section. */
  name: string;
  arity: number;
  code(places: PrefixPlaces): Code;
}

const SECTION = { custom: 0, global: 6, export: 7, code: 10 };
const EXPORT = { function: 0, global: 3 };

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    private at = 0,
  ) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  number(): number {
    for (let value = 0, shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++] ?? 0;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  sized(): Buffer {
    const size = this.number();
    return this.bytes.subarray(this.at, (this.at += size));
  }

  rest(): Buffer {
    return this.bytes.subarray(this.at);
  }
}

const sized = (bytes: Buffer): Buffer[] => [Buffer.from(unsigned(bytes.length)), bytes];

function appended(list: Cursor, entries: Code[]): Buffer[] {
  return [Buffer.from(unsigned(list.number() + entries.length)), list.rest(), Buffer.from(entries.flat())];
}

function functionIndexes(sections: { id: number; content: Buffer }[]): Map<string, number> {
  const indexes = new Map<string, number>();
  for (const { id, content } of sections) {
    const section = new Cursor(content);
    if (id !== SECTION.custom || section.sized().toString() !== 'name') continue;
    while (!section.done) {
      const isFunctions = section.number() === 1;
      const names = new Cursor(section.sized());
      for (let count = isFunctions ? names.number() : 0; count > 0; count--) {
        const index = names.number();
        indexes.set(names.sized().toString(), index);
      }
    }
  }
  return indexes;
}

function prefixed(body: Buffer, { arity, code }: Prefix, places: Omit<PrefixPlaces, 'spare'>): Buffer {
  const cursor = new Cursor(body);
  const groups = Array.from({ length: cursor.number() }, () => [cursor.number(), cursor.number()] as const);
  const spare = groups.reduce((total, [count]) => total + count, arity);
  const locals = [...groups, [1, I32] as const].flatMap(([count, type]) => [...unsigned(count), type]);
  const head = [...unsigned(groups.length + 1), ...locals, ...code({ ...places, spare })];
  return Buffer.concat([Buffer.from(head), cursor.rest()]);
}

/** Applies the prefixes whose functions the module has. Exports the named functions, `stack_pointer` and `flag`. */
export function patchModule(wasm: Uint8Array, prefixes: Prefix[], exported: string[]): Uint8Array<ArrayBuffer> {
  const bytes = Buffer.from(wasm.buffer, wasm.byteOffset, wasm.length);
  const sections: { id: number; content: Buffer }[] = [];
  for (const cursor = new Cursor(bytes, 8); !cursor.done;)
    sections.push({ id: cursor.number(), content: cursor.sized() });
  const indexes = functionIndexes(sections);
  const functionNamed = (name: string): number => {
    const index = indexes.get(name);
    if (index === undefined) throw new Error(`This OPA's Wasm runtime has no ${name}. Set OPA_PATH to OPA v1.19.0.`);
    return index;
  };
  const flag = new Cursor(sections.find(({ id }) => id === SECTION.global)?.content ?? Buffer.of(0)).number();
  const entry = (name: string, kind: number, index: number): Code => [
    name.length,
    ...Buffer.from(name),
    kind,
    ...unsigned(index),
  ];

  const edits: Record<number, (section: Cursor) => Buffer[]> = {
    [SECTION.global]: (section) => appended(section, [[I32, 1, ...constant(0), END]]),
    [SECTION.export]: (section) =>
      appended(section, [
        ...exported.map((name) => entry(name, EXPORT.function, functionNamed(name))),
        entry('stack_pointer', EXPORT.global, 0),
        entry('flag', EXPORT.global, flag),
      ]),
    [SECTION.code]: (section) => {
      const bodies = Array.from({ length: section.number() }, () => section.sized());
      // The last function is generated code, which always has a name; the imported ones come first and have no body.
      const imported = [...indexes.values()].reduce((a, b) => Math.max(a, b)) + 1 - bodies.length;
      for (const prefix of prefixes) {
        const at = (indexes.get(prefix.name) ?? -1) - imported;
        const body = bodies[at];
        if (body) bodies[at] = prefixed(body, prefix, { functionNamed, flag });
      }
      return [Buffer.from(unsigned(bodies.length)), ...bodies.flatMap(sized)];
    },
  };
  const patched = sections.flatMap(({ id, content }) => {
    const edit = edits[id];
    return [Buffer.of(id), ...sized(edit ? Buffer.concat(edit(new Cursor(content))) : content)];
  });
  return Buffer.concat([bytes.subarray(0, 8), ...patched]);
}
