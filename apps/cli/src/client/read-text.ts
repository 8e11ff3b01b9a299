import { buffer } from 'node:stream/consumers';
import { decodeText, isRecord } from '@gatehouse/base';
import { readValues } from '@gatehouse/manifests';
import { readBytes } from '../input/files.js';
import { CommandError } from './command-error.js';

/** A file's text, or standard input's for `-`. */
export async function readText(path: string): Promise<string> {
  return path === '-' ? decodeText(await buffer(process.stdin), 'stdin') : decodeText(readBytes(path), path);
}

/** Parses text that must hold exactly one YAML or JSON mapping. */
export function parseMapping(text: string, source: string): Record<string, unknown> {
  const [value, ...others] = readValues(text, source);
  if (!isRecord(value) || others.length > 0) throw new CommandError(`${source} must hold one YAML or JSON mapping.`);
  return value;
}
