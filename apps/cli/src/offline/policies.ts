/** Prepares the policies among the inputs for the commands that run them. */
import { InputError, toUtf8 } from '@gatehouse/base';
import { printYaml, readObjects } from '@gatehouse/manifests';
import { locateRefusals, regoReferencesOf, replaceReferences } from '@gatehouse/policy-set';
import { type Input, regoFilesOf, textFileOf } from '../input/inputs.js';

/** Spares a large file of objects from being parsed once more. */
function mentions({ bytes, path }: Input, ...words: string[]): boolean {
  const text = toUtf8(bytes, path);
  return words.every((word) => text.includes(word));
}

/** The input with the Rego files of its templates inlined. A template whose file is absent will not compile. */
export function withRegoInlined(input: Input): Input {
  const regoFiles = mentions(input, '.rego', 'ConstraintTemplate') ? regoFilesOf(input).map(textFileOf) : [];
  if (regoFiles.length === 0) return input;
  const contents = new Map(regoFiles.map(({ path, content }) => [path, content]));
  const objects = readObjects(input.bytes, input.path).map((object) =>
    replaceReferences(object, regoReferencesOf(object, input.path), ({ file }) => contents.get(file) ?? file),
  );
  return { ...input, bytes: Buffer.from(printYaml(objects)) };
}

/** Throws the failure of a run again. If a refused template or constraint explains it, the error gives their places. */
export async function throwWithPlaces(failure: unknown, inputs: Input[]): Promise<never> {
  if (!(failure instanceof Error && /^adding (template|constraint) /.test(failure.message))) throw failure;
  const withPolicies = inputs.filter((input) => mentions(input, 'gatekeeper'));
  const problems = await locateRefusals([...withPolicies, ...withPolicies.flatMap(regoFilesOf)].map(textFileOf));
  throw problems.length > 0 ? new InputError(problems) : failure;
}
