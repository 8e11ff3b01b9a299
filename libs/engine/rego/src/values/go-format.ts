/** How Go's `fmt` prints one operand. Rego hands it only strings, integers and floats. */
import { goQuote } from '@gatehouse/manifests';
import { encodeBytes } from './values.js';

export type Operand = string | bigint | number;

export interface Directive {
  flags: string;
  width: number;
  precision?: number;
  verb: string;
}

const BASES: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const PREFIXES: Record<string, string> = { b: '0b', o: '0', x: '0x', X: '0X' };

/** Go's `%g`, given a number as JavaScript's `toExponential` writes it. */
export function goFloatText(exponential: string, exponentFrom = 6): string {
  const [, sign = '', first = '', rest = '', power = '0'] = /^(-?)(\d)\.?(\d*)e(.*)$/.exec(exponential) ?? [];
  const exponent = Number(power);
  if (exponent < -4 || exponent >= exponentFrom) return exponential.replace(/e([+-])(\d)$/, 'e$10$2');
  if (exponent < 0) return `${sign}0.${'0'.repeat(-exponent - 1)}${first}${rest}`;
  const fraction = rest.slice(exponent);
  return `${sign}${first}${rest.slice(0, exponent).padEnd(exponent, '0')}${fraction && '.'}${fraction}`;
}

export function divideToEven(numerator: bigint, denominator: bigint): bigint {
  const quotient = numerator / denominator;
  const excess = 2n * (numerator % denominator) - denominator;
  return excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The digits of `size * 10^places`. JavaScript would round an exact half up, and Go rounds it to even. */
function scaledDigits(size: number, places: number): string {
  let [whole, twos] = [size, 0n];
  for (; !Number.isInteger(whole); twos++) whole *= 2;
  const scale = 10n ** BigInt(Math.abs(places));
  return String(divideToEven(BigInt(whole) * (places > 0 ? scale : 1n), (places < 0 ? scale : 1n) << twos));
}

function fixed(size: number, places: number): string {
  const digits = scaledDigits(size, places).padStart(places + 1, '0');
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function exponential(size: number, places: number): string {
  const power = Number(size.toExponential().split('e')[1]);
  const digits = scaledDigits(size, places - power).padEnd(places + 1, '0');
  const exponent = power + digits.length - places - 1;
  return `${digits[0]}${places > 0 ? '.' : ''}${digits.slice(1, places + 1)}e${exponent < 0 ? '' : '+'}${exponent}`;
}

const isBig = (operand: Operand): boolean => typeof operand === 'bigint' && BigInt.asIntN(64, operand) !== operand;

export function typeOf(operand: Operand): string {
  if (typeof operand === 'bigint') return isBig(operand) ? '*big.Int' : 'int';
  return typeof operand === 'string' ? 'string' : 'float64';
}

function pad(text: string, { flags, width }: Directive, filler = flags.includes('0') ? '0' : ' '): string {
  const missing = width === 0 ? 0 : width - [...text].length;
  if (missing <= 0) return text;
  return flags.includes('-') ? text + ' '.repeat(missing) : filler.repeat(missing) + text;
}

function signed(digits: string, negative: boolean, directive: Directive, zeroes: boolean, prefix = ''): string {
  const { flags, width } = directive;
  const sign = negative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const filled = zeroes && flags.includes('0') && !flags.includes('-');
  return pad(sign + prefix + digits.padStart(filled ? width - sign.length : 0, '0'), directive, ' ');
}

function formatString(text: string, directive: Directive): string | undefined {
  const { verb, precision, flags } = directive;
  const isSharp = flags.includes('#');
  if (verb === 'x' || verb === 'X') {
    const bytes = encodeBytes(text).subarray(0, precision).toString('hex');
    const groups = bytes.match(flags.includes(' ') ? /../g : /.+/g) ?? [];
    const digits = groups.map((group) => (isSharp ? '0x' : '') + group).join(' ');
    return pad(verb === 'X' ? digits.toUpperCase() : digits, directive);
  }
  const cut = precision === undefined ? text : [...text].slice(0, precision).join('');
  if (verb === 's' || (verb === 'v' && !isSharp)) return pad(cut, directive);
  // eslint-disable-next-line no-control-regex
  if (verb === 'q' && isSharp && !/[\0-\x08\n-\x1f`\x7f\ufeff]/.test(cut)) return pad(`\`${cut}\``, directive);
  return verb === 'q' || verb === 'v' ? pad(goQuote(cut, flags.includes('+')), directive) : undefined;
}

function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, precision, flags } = directive;
  const base = isBig(value) && verb === 's' ? 10 : BASES[verb];
  if (base) {
    if (precision === 0 && value === 0n) return pad('', directive, ' ');
    const digits = (value < 0n ? -value : value).toString(base).padStart(precision ?? 0, '0');
    const prefix =
      verb === 'O' ? '0o' : flags.includes('#') && !(verb === 'o' && digits[0] === '0') ? PREFIXES[verb] : '';
    return signed(verb === 'X' ? digits.toUpperCase() : digits, value < 0n, directive, precision === undefined, prefix);
  }
  if (isBig(value)) return undefined;
  const char = value < 0n || value > 0x10ffffn ? '\ufffd' : String.fromCodePoint(Number(value)).toWellFormed();
  if (verb === 'c') return pad(char, directive);
  if (verb === 'U')
    return pad(`U+${BigInt.asUintN(64, value).toString(16).toUpperCase().padStart(4, '0')}`, directive, ' ');
  if (verb !== 'q') return undefined;
  const quoted = char === '"' ? char : char === "'" ? "\\'" : goQuote(char, flags.includes('+')).slice(1, -1);
  return pad(`'${quoted}'`, directive);
}

/** Go's binary and hexadecimal forms of a float are left out. */
function formatFloat(value: number, directive: Directive): string | undefined {
  const { verb, precision } = directive;
  const size = Math.abs(value);
  const places = Math.min(precision ?? 6, 1100);
  let text: string;
  if (verb === 'f' || verb === 'F') text = fixed(size, places);
  else if (verb === 'e' || verb === 'E') text = goFloatText(exponential(size, places), -Infinity);
  else if (!'vgG'.includes(verb)) return undefined;
  else if (precision === undefined) text = goFloatText(size.toExponential());
  else
    text = goFloatText(exponential(size, Math.max(places - 1, 0)).replace(/(\.\d*[1-9])0*e|\.0*e/, '$1e'), places || 1);
  return signed(/[EG]/.test(verb) ? text.toUpperCase() : text, value < 0 || Object.is(value, -0), directive, true);
}

function format(operand: Operand, directive: Directive): string | undefined {
  if (typeof operand === 'string') return formatString(operand, directive);
  return typeof operand === 'bigint' ? formatInteger(operand, directive) : formatFloat(operand, directive);
}

export function formatOperand(operand: Operand, directive: Directive): string {
  const { verb, flags } = directive;
  if (verb === 'T') return formatString(typeOf(operand), { ...directive, verb: 's' }) ?? '';
  const text = format(
    operand,
    verb === 'v' && !isBig(operand) ? { ...directive, flags: flags.replaceAll('+', '') } : directive,
  );
  if (text !== undefined) return text;
  if (isBig(operand)) return `%!${verb}(big.Int=${operand})`;
  return `%!${verb}(${typeOf(operand)}=${format(operand, { ...directive, flags: flags.replaceAll('#', ''), verb: 'v' })})`;
}
