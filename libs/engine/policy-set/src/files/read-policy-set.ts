import { InputError } from '@gatehouse/base';
import { isError } from '@gatehouse/manifests';
import { classifyFiles, type PolicyFile } from './classify-files.js';
import type { PolicySetContents } from './policy-set-contents.js';

/** Reads a policy set. Throws an InputError if a non-fixture file is unreadable, or two objects of one name differ. */
export function readPolicySet(files: readonly PolicyFile[]): PolicySetContents {
  const { policies, withheld, suites, problems } = classifyFiles(files);
  if (problems.some(isError)) throw new InputError(problems.filter(isError));
  return {
    released: policies.map(({ object, source }) => ({ object, file: source.file, line: source.positionOf().line })),
    withheld,
    suites: [...new Set(suites.map(({ file }) => file))],
  };
}
