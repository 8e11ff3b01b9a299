const BLOCK = 512;

const textAt = (block: Buffer, start: number, length: number): string =>
  block.toString('utf8', start, start + length).replace(/\0.*/s, '');
const numberAt = (block: Buffer, start: number, length: number): number => parseInt(textAt(block, start, length), 8);

/** A header's checksum is the sum of its bytes, with spaces in place of the checksum itself. */
function isIntact(header: Buffer): boolean {
  const sum = header.reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 32 : byte), 0);
  return header.length === BLOCK && sum === numberAt(header, 148, 8);
}

/** The regular files of a tar archive in the ustar, PAX or GNU format, by path. Links are left out. */
export function* filesInTar(archive: Buffer): Generator<[path: string, content: Buffer]> {
  let longPath: string | undefined;
  for (let at = 0; at < archive.length;) {
    const header = archive.subarray(at, at + BLOCK);
    if (header.every((byte) => byte === 0)) return;
    const size = numberAt(header, 124, 12);
    const content = archive.subarray(at + BLOCK, at + BLOCK + size);
    if (!isIntact(header) || content.length !== size)
      throw new Error('a layer is damaged: it is not a whole tar archive');
    at += BLOCK + Math.ceil(size / BLOCK) * BLOCK;

    const type = textAt(header, 156, 1);
    // These entries only describe the next one.
    if (type === 'x') longPath = /^\d+ path=(.*)$/m.exec(content.toString())?.[1];
    if (type === 'L') longPath = textAt(content, 0, size);
    if (['x', 'L', 'K'].includes(type)) continue;
    const prefix = textAt(header, 257, 6) === 'ustar' ? textAt(header, 345, 155) : '';
    if (type === '0' || type === '') yield [longPath ?? `${prefix && `${prefix}/`}${textAt(header, 0, 100)}`, content];
    longPath = undefined;
  }
}
