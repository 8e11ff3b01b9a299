import { InputError, isError } from '@gatehouse/manifests';
import { type PolicyFile, sortFiles } from './classify-files.js';
import type { PolicySet } from './policy-set-contents.js';

/** Throws an InputError if a file that is no fixture cannot be read, or if two objects of one name differ. */
export function readPolicySet(files: readonly PolicyFile[]): PolicySet {
  const { policies, withheld, suites, problems } = sortFiles(files);
  if (problems.some(isError)) throw new InputError(problems.filter(isError));
  return {
    released: policies.map(({ object, source }) => ({ object, file: source.file, line: source.placeOf().line })),
    withheld,
    suites: [...new Set(suites.map(({ file }) => file))],
  };
}
