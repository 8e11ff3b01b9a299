/** `.field`, or `[key: value]` on the list before it. An element without a value is the glob `[key: *]`. */
export type Step = { field: string } | { key: string; value?: string | number };
export type Location = readonly Step[];

export class LocationError extends Error {
  constructor(
    message: string,
    /** Counted from 1, in the text of the location. */
    readonly column: number,
    readonly fix: string,
  ) {
    super(message);
  }
}

const SPACE = /[ \t\r\n]*/y;
const BARE = /[A-Za-z_-][\w-]*/y;
const DIGITS = /\d+/y;
const MAX_INTEGER_KEY = 2n ** 63n - 1n;
const QUOTE_IT = 'put the name in quotes, as in "example.com/name"';

/** Advice for the brackets of other path languages, such as JSONPath. The texts are those around the opening bracket. */
function fixForBrackets(before: string, rest: string): string | undefined {
  const [, content = '', after = ''] = /^([^\]]*)\](.*)$/s.exec(rest) ?? [];
  const inside = content.trim();
  if (!rest.includes(']')) return undefined;
  if (/^(\*|-|_|-?\d+)?$/.test(inside)) {
    return after.trim() === ''
      ? 'to add to a list, end the location at its name and use a ModifySet; to set one element, name its key, as in [name: app]'
      : 'a location has no indexes: pick elements by a key, as in [name: app] or [name: *]';
  }
  const [, key, value] = /^(?:\?\(@\.)?([\w-]+)\s*==?\s*(.+?)\)?$/.exec(inside) ?? [];
  if (key) return `write [${key}: ${value}]`;
  const [, , quoted, bare] = /^(?:(["'])(.*)\1|([^\s:]+))$/.exec(inside) ?? [];
  const field = quoted ?? bare;
  if (field === undefined) return undefined;
  const asField = `write a mapping's key after a dot, as in ${/[\w-]*$/.exec(before.trimEnd().slice(-100))?.[0]}.${printName(field)}`;
  return quoted === undefined ? `${asField}; or pick a list's elements, as in [${printName(field)}: *]` : asField;
}

class LocationParser {
  private pos = 0;

  constructor(private readonly text: string) {}

  steps(): Step[] {
    const steps: Step[] = [];
    if (this.next() === '') return steps;
    do {
      steps.push({ field: this.field(steps.length === 0) });
      if (this.take('[')) steps.push(this.element());
    } while (this.take('.'));
    const next = this.next();
    if (next === '[') this.fail('a list cannot follow a list', 'name a field of the element between the two');
    if (next === '*') this.fail('a field name cannot hold a glob', 'write one mutator for each field');
    if (next !== '') this.expected('"." or the end', /[\w"']/.test(next) ? 'join the steps with a dot' : QUOTE_IT);
    return steps;
  }

  private field(isFirst: boolean): string {
    const name = this.name();
    if (name !== undefined) return name;
    const next = this.next();
    if (next === '') this.fail('a location cannot end in a dot', 'remove the dot', this.text.lastIndexOf('.'));
    if (next === '.') this.fail(isFirst ? 'a location cannot start with a dot' : 'two dots in a row', 'remove the dot');
    if (next === '*') this.fail('"*" stands for list elements only', 'write list[name: *], or name the field');
    return this.expected('a field name', next === '[' ? 'name the list before the bracket' : QUOTE_IT);
  }

  private element(): Step {
    const byKey = 'pick elements by a key, as in [name: app] or [name: *]';
    const fix = fixForBrackets(this.text.slice(0, this.pos - 1), this.text.slice(this.pos)) ?? byKey;
    const key = this.name() ?? this.expected('the name of a key', fix);
    if (!this.take(':')) this.expected('":" after the key', fix);
    this.next();
    const start = this.pos;
    const value = this.take('*')
      ? undefined
      : (this.name() ?? this.integer() ?? this.expected('a value or "*"', byKey));
    if (this.take(']')) return value === undefined ? { key } : { key, value };
    const next = this.next();
    if (next === '*' || (value === undefined && /[\w"'-]/.test(next))) {
      const fix = 'list the names, one mutator for each, or use "*" for every element';
      this.fail('no cluster can run a partial glob', fix, start);
    }
    return this.expected('"]"', next === '' ? 'close the bracket' : 'close the bracket, or put the value in quotes');
  }

  private name(): string | undefined {
    const quote = this.next();
    if (quote !== '"' && quote !== "'") return this.match(BARE);
    let name = '';
    for (let at = this.pos + 1; at < this.text.length; at++) {
      if (this.text[at] === quote) {
        this.pos = at + 1;
        return name;
      }
      name += this.text.charAt(this.text[at] === '\\' ? ++at : at);
    }
    return this.fail('this quote is never closed', `add the closing ${quote}`);
  }

  private integer(): number | undefined {
    const start = this.pos;
    const digits = this.match(DIGITS);
    if (digits === undefined) return undefined;
    if (BigInt(digits) > MAX_INTEGER_KEY) this.fail('this integer is too large', 'put it in quotes', start);
    return Number(digits);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.pos;
    const found = pattern.exec(this.text)?.[0];
    this.pos += found?.length ?? 0;
    return found;
  }

  private next(): string {
    this.match(SPACE);
    return this.text.charAt(this.pos);
  }

  private take(mark: string): boolean {
    const found = this.next() === mark;
    if (found) this.pos++;
    return found;
  }

  private expected(what: string, fix: string): never {
    const [found] = this.text.slice(this.pos, this.pos + 2);
    return this.fail(`expected ${what}, found ${found ? JSON.stringify(found) : 'the end'}`, fix);
  }

  private fail(message: string, fix: string, at = this.pos): never {
    throw new LocationError(message, at + 1, fix);
  }
}

/** Parses a mutator's `location`, or throws a LocationError. Blank text is the empty location. */
export function parseLocation(text: string): Location {
  return new LocationParser(text).steps();
}

function printName(name: string): string {
  return /^[A-Za-z_-][\w-]*$/.test(name) ? name : `"${name.replace(/["\\]/g, '\\$&')}"`;
}

export function printLocation(location: Location): string {
  return location
    .map((step, index) => {
      if ('field' in step) return `${index === 0 ? '' : '.'}${printName(step.field)}`;
      return `[${printName(step.key)}: ${typeof step.value === 'string' ? printName(step.value) : (step.value ?? '*')}]`;
    })
    .join('');
}

/** The canonical spelling of a location. Text that does not parse is returned unchanged. */
export function normalizeLocation(text: string): string {
  try {
    return printLocation(parseLocation(text));
  } catch {
    return text;
  }
}
