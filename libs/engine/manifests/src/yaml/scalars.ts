const spellings = (value: unknown, words: string): [string, unknown][] => words.split(' ').map((word) => [word, value]);

const WORDS = new Map<string, unknown>([
  ...spellings(true, 'y Y yes Yes YES true True TRUE on On ON'),
  ...spellings(false, 'n N no No NO false False FALSE off Off OFF'),
  ...spellings(null, '~ null Null NULL'),
  ...spellings(NaN, '.nan .NaN .NAN'),
  ...spellings(Infinity, '.inf .Inf .INF +.inf +.Inf +.INF'),
  ...spellings(-Infinity, '-.inf -.Inf -.INF'),
]);

const WORD = 1;
const NUMBER = 2;
const STARTS = new Uint8Array(128);
for (const word of WORDS.keys()) STARTS[word.charCodeAt(0)] = WORD;
for (const start of '0123456789+-.') STARTS[start.charCodeAt(0)] = NUMBER;

const SMALL_INTEGER = /^(?:0|[1-9]\d{0,14})$/;
const NUMBER_CHARACTERS = /^[-+]?(?:_*0_*[xXoObB]\w*|[\d_]*(?:\.[\d_]*)?(?:[eE][-+\d_]*)?)$/;
const BASED = /^([-+]?)(0[xX][\da-fA-F]+|0[oO]?[0-7]+|0[bB][01]+)$/;
const DECIMAL = /^[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?$/;

function resolveNumber(text: string): number | string {
  // Go takes underscores anywhere in what starts with a digit or sign, but only between digits after a dot.
  const digits = text[0] === '.' ? text.replace(/(?<=\d)_(?=\d)/g, '') : text.replaceAll('_', '');
  const [, sign, based] = BASED.exec(digits) ?? [];
  if (based) {
    const size = Number(based.replace(/^0(?=\d)/, '0o'));
    if (size <= (sign ? 2 ** 63 : 2 ** 64)) return sign === '-' ? 0 - size : size;
  }
  const value = DECIMAL.test(digits) ? Number(digits) + 0 : NaN;
  return Number.isFinite(value) ? value : text;
}

/** The value of an unquoted scalar by kubectl's rules: YAML 1.1, but dates and `1:30` stay strings. */
export function resolvePlain(text: string): unknown {
  if (text === '') return null;
  const first = text.charCodeAt(0);
  const start = first < 128 ? STARTS[first] : 0;
  if (start === 0) return text;
  if (text.length <= 5) {
    const word = WORDS.get(text);
    if (word !== undefined) return word;
  }
  if (start === NUMBER && SMALL_INTEGER.test(text)) return Number(text);
  return start === NUMBER && NUMBER_CHARACTERS.test(text) ? resolveNumber(text) : text;
}

/** The value of a scalar with an explicit tag, or undefined when the text is not of that type. */
export function resolveTagged(tag: string, text: string): unknown {
  const type = /^(?:!!|!<tag:yaml\.org,2002:)(\w+)>?$/.exec(tag)?.[1];
  const value = resolvePlain(text);
  switch (type) {
    case 'int':
      return Number.isInteger(value) ? value : undefined;
    case 'float':
      return typeof value === 'number' ? value : undefined;
    case 'bool':
      return typeof value === 'boolean' ? value : undefined;
    case 'null':
      return value === null ? null : undefined;
    case 'binary':
      return /^[A-Za-z0-9+/=\s]*$/.test(text) ? Buffer.from(text, 'base64').toString() : undefined;
    default:
      return text;
  }
}
