/** A file's text. PowerShell's `>` writes UTF-16, which its byte order mark gives away. */
export async function readText(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.subarray(0, 2).join()] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error(`${file.name} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`, { cause });
  }
}
