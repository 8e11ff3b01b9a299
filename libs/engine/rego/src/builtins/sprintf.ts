/** Go's `fmt.Sprintf`. OPA is never asked, because its newer versions format differently from Gatekeeper's. */
import { formatOperand, type Operand, typeOf } from '../values/go-format.js';
import { printValue } from '../values/value-text.js';
import { Numeral, type Value } from '../values/values.js';
import { reserveText } from './host-function.js';

const DIRECTIVE = /%([-+# 0]*)(\[[^\]]*\]?)?(\*|\d*)(?:\.(?=[^])(\[[^\]]*\]?)?(\*|\d*))?(\[[^\]]*\]?)?([^]?)/gu;
const MAX_WIDTH = 1e6;

function operandOf(value: Value): Operand {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return BigInt(value);
  if (!(value instanceof Numeral)) return printValue(value);
  if (/^[+-]?\d+$/.test(value.text)) return BigInt(value.text);
  return Number.isFinite(Number(value.text)) ? Number(value.text) : value.text;
}

/** The usual case: one `%v` or `%s` for each value, and no number that needs care. */
function substitute(format: string, values: Value[]): string | undefined {
  let text = '';
  let from = 0;
  for (const value of values) {
    const at = format.indexOf('%', from);
    const isPlain = format[at + 1] === 'v' || (format[at + 1] === 's' && typeof value !== 'number');
    if (at < 0 || !isPlain || value instanceof Numeral) return undefined;
    text += format.slice(from, at) + (typeof value === 'string' ? value : printValue(value));
    from = at + 2;
  }
  return format.includes('%', from) ? undefined : text + format.slice(from);
}

class Operands {
  isReordered = false;
  isIndexGood = true;
  private next = 0;

  constructor(private readonly all: Operand[]) {}

  /** Follows an index such as `[2]`. */
  seek(index: string | undefined): void {
    if (index === undefined) return;
    this.isReordered = true;
    const place = /^\[\d+\]$/.test(index) ? Number(index.slice(1, -1)) : 0;
    if (place >= 1 && place <= this.all.length) this.next = place - 1;
    else this.isIndexGood = false;
  }

  take(): Operand | undefined {
    return this.next < this.all.length ? this.all[this.next++] : undefined;
  }

  /** A width or precision: written out, or taken from an operand by `*`. NaN if that is no usable integer. */
  size(written: string): number {
    const operand = written === '*' ? this.take() : BigInt(written);
    return typeof operand === 'bigint' && Math.abs(Number(operand)) <= MAX_WIDTH ? Number(operand) : NaN;
  }

  get unused(): Operand[] {
    return this.isReordered ? [] : this.all.slice(this.next);
  }
}

function formatDirective(parts: (string | undefined)[], operands: Operands): string {
  const [flags = '', widthIndex, writtenWidth = '', precisionIndex, writtenPrecision, index, verb = ''] = parts;
  operands.isIndexGood = !widthIndex || writtenWidth === '*' || (writtenWidth === '' && writtenPrecision === undefined);
  operands.seek(widthIndex);
  const width = operands.size(writtenWidth);
  operands.seek(precisionIndex);
  const precision = writtenPrecision === undefined ? undefined : operands.size(writtenPrecision);
  operands.seek(index);
  const isPrecisionBad = precision !== undefined && !(precision >= 0);
  const complaints = (Number.isNaN(width) ? '%!(BADWIDTH)' : '') + (isPrecisionBad ? '%!(BADPREC)' : '');
  if (verb === '' || verb === '%') return complaints + (verb || '%!(NOVERB)');
  if (!operands.isIndexGood) return `${complaints}%!${verb}(BADINDEX)`;
  const operand = operands.take();
  if (operand === undefined) return `${complaints}%!${verb}(MISSING)`;
  const directive = {
    flags: width < 0 ? `${flags}-` : flags,
    width: Math.abs(width) || 0,
    precision: isPrecisionBad ? undefined : precision,
    verb,
  };
  return complaints + formatOperand(operand, directive);
}

export function sprintf(format?: Value, values?: Value): string | undefined {
  if (typeof format !== 'string' || !Array.isArray(values)) return undefined;
  const plain = substitute(format, values);
  if (plain !== undefined) return plain;
  const operands = new Operands(values.map(operandOf));
  let length = 0;
  const text = format.replace(DIRECTIVE, (_whole, ...parts: (string | undefined)[]) => {
    const part = formatDirective(parts, operands);
    reserveText((length += part.length));
    return part;
  });
  const extra = operands.unused.map(
    (operand) => `${typeOf(operand)}=${formatOperand(operand, { flags: '', width: 0, verb: 'v' })}`,
  );
  return extra.length > 0 ? `${text}%!(EXTRA ${extra.join(', ')})` : text;
}
