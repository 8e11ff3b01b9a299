import { asObject, type KubeObject, type LocatedValue, nameOf, printYaml, roleOf } from '@gatehouse/manifests';
import { definedKindOf, type ObjectFile } from './pack.js';
import { errorIn } from './parse-document.js';
import { EntryName } from './paths.js';

export function objectFile(path: string, object: KubeObject): ObjectFile {
  return { path, object, content: printYaml([object]) };
}

export function templateIn(document: LocatedValue): KubeObject {
  const object = asObject(document.value);
  if (typeof object !== 'string' && roleOf(object) === 'template') return object;
  throw errorIn(document, [], 'this is not a ConstraintTemplate');
}

export function constraintIn(document: LocatedValue, template: KubeObject): KubeObject {
  const [object, kind] = [asObject(document.value), definedKindOf(template)];
  if (typeof object === 'string' || roleOf(object) !== 'constraint' || object.kind !== kind)
    throw errorIn(document, [], `this is not a constraint of the kind ${kind}`);
  if (EntryName.safeParse(nameOf(object)).success) return object;
  throw errorIn(document, ['metadata', 'name'], `"${nameOf(object)}" is not a valid name for a constraint`);
}
