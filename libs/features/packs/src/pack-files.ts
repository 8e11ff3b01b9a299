import {
  configureConstraint,
  describePolicy,
  findObject,
  type Pack,
  type PackPolicy,
  replaceObject,
} from '@gatehouse/catalog';
import { conflict, invalid } from '@gatehouse/config';
import {
  didYouMean,
  type KubeObject,
  printYaml,
  readObjects,
  type SourceFile,
  stringsOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import type * as Schema from './pack.schema.js';

type ObjectFile = PackPolicy['template'];

/** The set's file at the path of one of the pack's, with the object in it that stands for the pack's. */
function ownCopyOf(files: SourceFile[], { path, object }: ObjectFile): { file?: SourceFile; object?: KubeObject } {
  const file = files.find((each) => each.path === path);
  return { file, object: file && findObject(file, object) };
}

export function presentPack(pack: Pack, files: SourceFile[] = []): Schema.Pack {
  const policies = pack.policies.map((policy): Schema.PackPolicy => {
    const own = policy.constraint && ownCopyOf(files, policy.constraint).object;
    const spec = (own ?? policy.constraint?.object)?.spec;
    return {
      ...describePolicy(policy),
      parameters: valueAt(spec, 'parameters') ?? {},
      action: own ? textOf(valueAt(spec, 'enforcementAction')) || 'deny' : 'warn',
      excludedNamespaces: stringsOf(valueAt(spec, 'match', 'excludedNamespaces')),
      inPolicySet: own !== undefined,
    };
  });
  return { ...pack, policies };
}

function checkNames(pack: Pack, chosen: { name: string }[]): void {
  const names = pack.policies.map(({ name }) => name);
  for (const [index, { name }] of chosen.entries()) {
    const hint = didYouMean(name, names) ?? `it has ${names.join(', ')}`;
    if (!names.includes(name)) throw invalid(`policies[${index}].name: ${pack.name} has no policy "${name}"; ${hint}`);
    if (chosen.findIndex((other) => other.name === name) < index)
      throw invalid(`policies[${index}].name: "${name}" is given twice`);
  }
}

/** A set's files with a pack among them. A constraint that is there already keeps all that the settings leave open. */
export function withPack(
  files: SourceFile[],
  pack: Pack,
  { action, policies = [] }: Schema.PackSettings,
): SourceFile[] {
  checkNames(pack, policies);
  const contents = new Map(files.map(({ path, content }) => [path, content]));
  const put = (published: ObjectFile, next: (own?: KubeObject) => KubeObject | undefined): void => {
    const { file, object: own } = ownCopyOf(files, published);
    const object = next(own);
    if (file && own) {
      const content = replaceObject(file, own, object);
      if (readObjects(content, file.path).length > 0) contents.set(file.path, content);
      else contents.delete(file.path);
    } else if (file && object) {
      throw conflict(`The set has another ${file.path}. Rename that file, or add the pack to another set.`);
    } else if (object) contents.set(published.path, printYaml([object]));
  };
  for (const { name, template, constraint, tests } of pack.policies) {
    const { omit, ...settings } = policies.find((each) => each.name === name) ?? { omit: false, action };
    if (constraint) {
      put(constraint, (own) => {
        const chosenAction = settings.action ?? action ?? (own ? undefined : 'warn');
        return omit ? undefined : configureConstraint(own ?? constraint.object, { ...settings, action: chosenAction });
      });
    }
    if (omit) continue;
    put(template, () => template.object);
    for (const { path, content } of tests) contents.set(path, content);
  }
  return [...contents].map(([path, content]) => ({ path, content }));
}
