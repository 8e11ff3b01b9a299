import { isUtf8 } from 'node:buffer';
import { InputError } from './input-error.js';

export const MAX_INPUT_BYTES = 256 * 2 ** 20;

export function assertInputSize(size: number, file: string): void {
  if (size <= MAX_INPUT_BYTES) return;
  const message = `the input is larger than the limit of ${MAX_INPUT_BYTES / 2 ** 20} MiB`;
  throw InputError.of({ code: 'input-too-large', file, line: 1, message, fix: 'split it into several files' });
}

function notText(file: string, line: number, message: string): InputError {
  return InputError.of({ code: 'invalid-encoding', file, line, message, fix: 'save the file as UTF-8' });
}

/** Detects UTF-16 by its byte-order mark, or else by the zero bytes of two leading ASCII characters. */
function utf16Order([first, second, third, fourth]: Uint8Array): 'le' | 'be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return 'be';
  return undefined;
}

function fromUtf16(bytes: Buffer, order: 'le' | 'be', file: string): Buffer {
  if (bytes.length % 2 === 0) {
    const text = (order === 'le' ? bytes : Buffer.from(bytes).swap16()).toString('utf16le');
    if (text.isWellFormed()) return Buffer.from(text);
  }
  throw notText(file, 1, 'the file starts as UTF-16 but is not valid UTF-16');
}

function firstLineWhere(bytes: Buffer, isBad: (line: Buffer) => boolean): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(10, start);
    if (end < 0 || isBad(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}

/** Returns the input as valid UTF-8 without a byte-order mark, or throws an InputError. UTF-8 input is not copied. */
export function toUtf8(input: Uint8Array, file: string): Buffer {
  assertInputSize(input.length, file);
  const given = Buffer.from(input.buffer, input.byteOffset, input.length);
  const order = utf16Order(given);
  const bytes = order ? fromUtf16(given, order, file) : given;
  if (bytes.includes(0)) {
    const line = firstLineWhere(bytes, (text) => text.includes(0));
    throw notText(file, line, 'the file holds a NUL byte, so it is not text');
  }
  if (!isUtf8(bytes)) {
    const line = firstLineWhere(bytes, (text) => !isUtf8(text));
    throw notText(file, line, 'this line is not valid UTF-8');
  }
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}

export function decodeText(bytes: Uint8Array, file = ''): string {
  return toUtf8(bytes, file).toString();
}
