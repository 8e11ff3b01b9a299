/**
 * Edits a module that OPA compiled so that chosen functions of its runtime ask the host first. The edit adds a few
 * instructions in front of each function and moves nothing, so it needs no knowledge of the code.
 */

export interface Hook {
  /** The function's name in the module's name section. */
  name: string;
  arity: number;
  /** What the host receives as the builtin's id. */
  id: number;
  /** Instructions that leave nonzero when the host should be asked. It always is without them. */
  when?: number[];
}

/** The host's answer that lets the function's own code run. */
export const DECLINE = -1;
export const STACK_POINTER = 'stack_pointer';

const SECTION = { custom: 0, export: 7, code: 10 };
const OP = { if: 0x04, end: 0x0b, return: 0x0f, call: 0x10, get: 0x20, tee: 0x22, const: 0x41, ne: 0x47 };
const TYPE = { void: 0x40, i32: 0x7f };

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

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

const sized = (bytes: Buffer): Buffer[] => [Buffer.from(unsigned(bytes.length)), bytes];

/** Leaves nonzero when the first argument points at a value of one of the types. */
export function firstArgumentIs(...types: number[]): number[] {
  const [load8, equal, or] = [0x2d, 0x46, 0x72];
  return types.flatMap((type, at) => [OP.get, 0, load8, 0, 0, OP.const, type, equal, ...(at ? [or] : [])]);
}

/** Narrows a condition to a first argument whose 32-bit field at `offset` exceeds `limit`. */
export function andFieldExceeds(condition: number[], offset: number, limit: number): number[] {
  const [load, greater, and] = [0x28, 0x4b, 0x71];
  return [...condition, OP.get, 0, load, 0, offset, OP.const, limit, greater, and];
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

function hooked(body: Buffer, { arity, id, when }: Hook, hostFunction: number): Buffer {
  const cursor = new Cursor(body);
  const groups = Array.from({ length: cursor.number() }, () => [cursor.number(), cursor.number()] as const);
  const answer = unsigned(groups.reduce((total, [count]) => total + count, arity));
  const locals = [...groups, [1, TYPE.i32] as const].flatMap(([count, type]) => [...unsigned(count), type]);
  const args = Array.from({ length: arity }, (_, index) => [OP.get, index]).flat();
  const ask = [OP.const, ...signed(id), OP.const, 0, ...args, OP.call, ...unsigned(hostFunction), OP.tee, ...answer];
  const obey = [OP.const, ...signed(DECLINE), OP.ne, OP.if, TYPE.void, OP.get, ...answer, OP.return, OP.end];
  const prefix = when ? [...when, OP.if, TYPE.void, ...ask, ...obey, OP.end] : [...ask, ...obey];
  return Buffer.concat([Buffer.from([...unsigned(groups.length + 1), ...locals, ...prefix]), cursor.rest()]);
}

/** Applies the hooks whose functions the module contains, and exports the named functions and the stack pointer. */
export function patchModule(wasm: Uint8Array, hooks: Hook[], exported: string[]): Uint8Array<ArrayBuffer> {
  const bytes = Buffer.from(wasm.buffer, wasm.byteOffset, wasm.length);
  const sections: { id: number; content: Buffer }[] = [];
  for (const cursor = new Cursor(bytes, 8); !cursor.done;)
    sections.push({ id: cursor.number(), content: cursor.sized() });
  const indexes = functionIndexes(sections);
  const indexOf = (name: string): number => {
    const index = indexes.get(name);
    if (index === undefined) throw new Error(`This OPA's Wasm runtime has no ${name}. Set OPA_PATH to OPA v1.19.0.`);
    return index;
  };

  const withExports = (section: Cursor): Buffer[] => {
    const entry = (name: string, kind: number, index: number): Buffer[] => [
      ...sized(Buffer.from(name)),
      Buffer.from([kind, ...unsigned(index)]),
    ];
    const count = Buffer.from(unsigned(section.number() + exported.length + 1));
    const functions = exported.flatMap((name) => entry(name, 0, indexOf(name)));
    return [count, section.rest(), ...functions, ...entry(STACK_POINTER, 3, 0)];
  };

  const withHooks = (section: Cursor): Buffer[] => {
    const bodies = Array.from({ length: section.number() }, () => section.sized());
    // The last function is generated code, which always has a name; the imported ones come first and have no body.
    const imported = [...indexes.values()].reduce((a, b) => Math.max(a, b)) + 1 - bodies.length;
    for (const hook of hooks) {
      const at = (indexes.get(hook.name) ?? -1) - imported;
      const body = bodies[at];
      if (body) bodies[at] = hooked(body, hook, indexOf(`opa_builtin${hook.arity}`));
    }
    return [Buffer.from(unsigned(bodies.length)), ...bodies.flatMap(sized)];
  };

  const patched = sections.flatMap(({ id, content }) => {
    const edit = id === SECTION.export ? withExports : id === SECTION.code ? withHooks : undefined;
    return [Buffer.of(id), ...sized(edit ? Buffer.concat(edit(new Cursor(content))) : content)];
  });
  return Buffer.concat([bytes.subarray(0, 8), ...patched]);
}
