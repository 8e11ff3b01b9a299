/** Go's `fmt.Sprintf`, over the arguments that Rego hands it: strings, integers and floats. */
import { goQuote, printValue } from '../value-text.js';
import { encodeBytes, Numeral, type Value } from '../values.js';
import { type Answer, ASK_OPA, reserveText } from './host-function.js';

type Operand = string | bigint | number;

interface Directive {
  flags: string;
  width: number;
  precision?: number;
  verb: string;
}

const DIRECTIVE = /%([-+# 0]*)(\d*)(?:\.(\d*))?([^]?)/gu;
const BASES: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, x: 16, X: 16 };

/** Go's shortest `%g`, given the digits of a number as JavaScript's `toExponential` writes them. */
export function goFloatText(exponential: string): string {
  const [, sign = '', first = '', rest = '', power = '0'] = /^(-?)(\d)\.?(\d*)e(.*)$/.exec(exponential) ?? [];
  const exponent = Number(power);
  if (exponent < -4 || exponent >= 6) return exponential.replace(/e([+-])(\d)$/, 'e$10$2');
  if (exponent < 0) return `${sign}0.${'0'.repeat(-exponent - 1)}${first}${rest}`;
  const fraction = rest.slice(exponent);
  return `${sign}${first}${rest.slice(0, exponent).padEnd(exponent, '0')}${fraction && '.'}${fraction}`;
}

function operandOf(value: Value): Operand | typeof ASK_OPA {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return BigInt(value);
  if (!(value instanceof Numeral)) return printValue(value);
  if (/^[+-]?\d+$/.test(value.text)) return BigInt(value.text);
  const float = Number(value.text);
  return Number.isFinite(float) && !Object.is(float, -0) ? float : ASK_OPA;
}

const isBig = (operand: Operand): boolean => typeof operand === 'bigint' && BigInt.asIntN(64, operand) !== operand;

function typeOf(operand: Operand): string {
  if (typeof operand === 'bigint') return isBig(operand) ? '*big.Int' : 'int';
  return typeof operand === 'string' ? 'string' : 'float64';
}

function pad(text: string, { flags, width }: Directive): string {
  const missing = width === 0 ? 0 : width - [...text].length;
  if (missing <= 0) return text;
  return flags.includes('-') ? text + ' '.repeat(missing) : (flags.includes('0') ? '0' : ' ').repeat(missing) + text;
}

function signed(digits: string, negative: boolean, directive: Directive, zeroes: boolean): string {
  const { flags, width, verb } = directive;
  const sign = negative ? '-' : flags.includes('+') && verb !== 'v' ? '+' : flags.includes(' ') ? ' ' : '';
  const filled = zeroes && flags.includes('0') && !flags.includes('-');
  const text = sign + digits.padStart(filled ? width - sign.length : 0, '0');
  return pad(text, { ...directive, flags: flags.replaceAll('0', '') });
}

function formatString(text: string, directive: Directive): string | typeof ASK_OPA | undefined {
  const { verb, precision, flags } = directive;
  const cut = precision === undefined ? text : [...text].slice(0, precision).join('');
  if (verb === 's' || verb === 'v') return pad(cut, directive);
  if (verb === 'q') return pad(goQuote(cut, flags.includes('+')), directive);
  if (verb !== 'x' && verb !== 'X') return undefined;
  if (precision !== undefined || flags.includes(' ')) return ASK_OPA;
  const digits = encodeBytes(text).toString('hex');
  return pad(verb === 'X' ? digits.toUpperCase() : digits, directive);
}

function formatInteger(value: bigint, directive: Directive): string | typeof ASK_OPA | undefined {
  const { verb, precision, flags } = directive;
  const base = BASES[verb];
  if (isBig(value) && (!base || flags !== '')) return ASK_OPA;
  if (precision === 0 || 'cqUO'.includes(verb)) return ASK_OPA;
  if (!base) return undefined;
  const digits = (value < 0n ? -value : value).toString(base).padStart(precision ?? 0, '0');
  return signed(verb === 'X' ? digits.toUpperCase() : digits, value < 0n, directive, precision === undefined);
}

function formatFloat(value: number, directive: Directive): string | typeof ASK_OPA | undefined {
  const { verb, precision } = directive;
  const size = Math.abs(value);
  if ((verb === 'v' || verb === 'g') && precision === undefined) {
    return signed(goFloatText(size.toExponential()), value < 0, directive, true);
  }
  if (verb !== 'f' && verb !== 'F') return 'vgGeEbxX'.includes(verb) ? ASK_OPA : undefined;
  const places = precision ?? 6;
  if (size >= 1e21 || places > 20) return ASK_OPA;
  // JavaScript rounds an exact half up, and Go to the even digit.
  const half = new RegExp(`^(\\d*\\.\\d{${places}})(?<=[02468]\\.?)50*$`).exec(size.toFixed(100));
  return signed(half?.[1]?.replace(/\.$/, '') ?? size.toFixed(places), value < 0, directive, true);
}

function formatOperand(operand: Operand, directive: Directive): string | typeof ASK_OPA {
  if (directive.verb === 'T') return formatString(typeOf(operand), { ...directive, verb: 's' }) ?? ASK_OPA;
  const text =
    typeof operand === 'string'
      ? formatString(operand, directive)
      : typeof operand === 'bigint'
        ? formatInteger(operand, directive)
        : formatFloat(operand, directive);
  if (text !== undefined) return text;
  const plain = directive.flags === '' ? formatOperand(operand, { ...directive, verb: 'v' }) : ASK_OPA;
  return plain === ASK_OPA ? plain : `%!${directive.verb}(${typeOf(operand)}=${plain})`;
}

const PLAIN: Directive = { flags: '', width: 0, verb: 'v' };

export function sprintf(format?: Value, values?: Value): Answer {
  if (typeof format !== 'string' || !Array.isArray(values)) return undefined;
  const operands = values.map(operandOf);
  if (!operands.every((operand) => operand !== ASK_OPA)) return ASK_OPA;
  let text = '';
  let at = 0;
  let used = 0;
  for (const match of format.matchAll(DIRECTIVE)) {
    const [whole, flags = '', width = '', precision, verb = ''] = match;
    const isExotic = flags.includes('#') || width.length > 5 || (precision?.length ?? 0) > 5 || /[*[]/.test(verb);
    if (isExotic || (verb === '' && precision === '')) return ASK_OPA;
    const directive = {
      flags,
      width: Number(width),
      precision: precision === undefined ? undefined : Number(precision),
      verb,
    };
    const operand = verb === '' || verb === '%' ? undefined : operands[used++];
    let piece: string | typeof ASK_OPA;
    if (operand !== undefined) piece = formatOperand(operand, directive);
    else piece = verb === '%' ? '%' : verb === '' ? '%!(NOVERB)' : `%!${verb}(MISSING)`;
    if (piece === ASK_OPA) return piece;
    text += format.slice(at, match.index) + piece;
    at = match.index + whole.length;
    reserveText(text.length);
  }
  const extra = operands.slice(used).map((operand) => `${typeOf(operand)}=${String(formatOperand(operand, PLAIN))}`);
  return text + format.slice(at) + (extra.length > 0 ? `%!(EXTRA ${extra.join(', ')})` : '');
}
