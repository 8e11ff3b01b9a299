/** Reads as much of a Wasm module as patching it takes. */

import { PINNED_VERSION } from '../opa/release.js';

export const SECTION = { custom: 0, type: 1, function: 3, global: 6, export: 7, code: 10 };

export function unsupportedOpaError(what: string): Error {
  return new Error(`Gatehouse does not know the Wasm of this OPA (${what}). Set OPA_PATH to OPA ${PINNED_VERSION}.`);
}

export class ByteReader {
  constructor(
    private readonly bytes: Buffer,
    public at = 0,
  ) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++] ?? 0;
  }

  number(): number {
    for (let value = 0, shift = 0; ; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  sized(): Buffer {
    const size = this.number();
    return this.bytes.subarray(this.at, (this.at += size));
  }

  list<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.number() }, read);
  }

  rest(): Buffer {
    return this.bytes.subarray(this.at);
  }
}

export interface WasmFunction {
  index: number;
  name: string;
  arity: number;
  hasResult: boolean;
  /** Runs of locals, as a count and a type. */
  locals: [number, number][];
  code: Buffer;
}

export interface WasmBinary {
  header: Buffer;
  sections: { id: number; content: Buffer }[];
  /** The index of every named function, imported ones included. */
  indexes: Map<string, number>;
  /** The functions that have a body, in order. */
  functions: WasmFunction[];
}

function functionNames(sections: WasmBinary['sections']): Map<number, string> {
  for (const { id, content } of sections) {
    const section = new ByteReader(content);
    if (id !== SECTION.custom || section.sized().toString() !== 'name') continue;
    while (!section.done) {
      const isFunctions = section.byte() === 1;
      const names = new ByteReader(section.sized());
      if (isFunctions) return new Map(names.list(() => [names.number(), names.sized().toString()]));
    }
  }
  return new Map();
}

export function readBinary(wasm: Uint8Array): WasmBinary {
  const bytes = Buffer.from(wasm.buffer, wasm.byteOffset, wasm.length);
  const sections: WasmBinary['sections'] = [];
  for (const cursor = new ByteReader(bytes, 8); !cursor.done;)
    sections.push({ id: cursor.byte(), content: cursor.sized() });
  const listIn = <Item>(id: number, read: (section: ByteReader) => Item): Item[] => {
    const section = new ByteReader(sections.find((candidate) => candidate.id === id)?.content ?? Buffer.of(0));
    return section.list(() => read(section));
  };
  const signatures = listIn(SECTION.type, (type) => [type.byte(), type.sized().length, type.sized().length]);
  const types = listIn(SECTION.function, (section) => section.number());
  const names = functionNames(sections);
  // Imported functions come first and have no body. The last function is generated code, which always has a name.
  const imported = [...names.keys()].reduce((a, b) => Math.max(a, b), 0) + 1 - types.length;
  const functions = listIn(SECTION.code, (section) => new ByteReader(section.sized())).map((body, at) => ({
    index: imported + at,
    name: names.get(imported + at) ?? '',
    arity: signatures[types[at] ?? 0]?.[1] ?? 0,
    hasResult: signatures[types[at] ?? 0]?.[2] !== 0,
    locals: body.list((): [number, number] => [body.number(), body.byte()]),
    code: body.rest(),
  }));
  const indexes = new Map([...names].map(([index, name]) => [name, index]));
  return { header: bytes.subarray(0, 8), sections, indexes, functions };
}
