const ESCAPES = '\x07\b\f\n\r\t\v';
const ESCAPE_LETTERS = 'abfnrtv';

const hex = (code: number, width: number): string => code.toString(16).padStart(width, '0');

/** Go's `strconv.Quote`, or `QuoteToASCII`. */
export function goQuote(text: string, asciiOnly = false): string {
  const special = asciiOnly ? /["\\]|[^ -~]/gu : /["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu;
  const escaped = text.replace(special, (char) => {
    const code = char.codePointAt(0) ?? 0;
    if (char === '"' || char === '\\') return `\\${char}`;
    if (ESCAPES.includes(char)) return `\\${ESCAPE_LETTERS[ESCAPES.indexOf(char)]}`;
    if (code < 0x80 || (code >= 0xdc80 && code <= 0xdcff)) return `\\x${hex(code & 0xff, 2)}`;
    return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
  });
  return `"${escaped}"`;
}

/** Quotes text, escaping only quotes, backslashes and the characters with a one-letter escape such as `\n`. */
export function quoteWithShortEscapes(text: string): string {
  // eslint-disable-next-line no-control-regex
  return `"${text.replace(/["\\\x07-\r]/g, (char) => `\\${ESCAPE_LETTERS[ESCAPES.indexOf(char)] ?? char}`)}"`;
}

/** The character that a backslash and this letter stand for. */
export function unescapeLetter(letter: string): string {
  return ESCAPES[ESCAPE_LETTERS.indexOf(letter)] ?? letter;
}
