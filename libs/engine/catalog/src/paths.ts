import { z } from 'zod';

/** A catalogue's names become file names, so they hold no separator and start with no dot. */
export const EntryName = z
  .string()
  .max(253)
  .regex(/^[A-Za-z0-9][\w.-]*$/, 'a name has letters, digits, ".", "_" and "-", and starts with a letter or digit');

/** Whether a path stays below its folder, read as a POSIX path, a Windows path or a relative URL. */
export function isInnerPath(path: string): boolean {
  return !/[\\:%?#\p{Cc}]/u.test(path) && path.split('/').every((name) => name.trim() !== '' && !/^[. ]+$/.test(name));
}
