import { createHash } from 'node:crypto';
import { canonicalJson, isRecord } from '@gatehouse/base';
import { type Fields, type KubeObject, listOf, nameOf, recordsOf, textOf, valueAt } from '@gatehouse/manifests';
import { normalizeLocation } from './location.js';

/** Set on each mutator that `splitShapes` produces. Its value is the name of the original mutator. */
export const ORIGIN_ANNOTATION = 'gatehouse.dev/origin';

export const MAX_NAME_LENGTH = 63;

/**
 * One `location` of a mutator, with its path tests and the `applyTo` entries that use it; see "One mutator, several
 * shapes" in docs/policies.md. `locationPath` and `pathTestsPath` tell where the manifest sets them.
 */
export interface Shape {
  location: string;
  locationPath: (string | number)[];
  pathTests: unknown[];
  pathTestsPath: (string | number)[];
  entries: Fields[];
}

export function hasShapes({ kind, spec }: KubeObject): boolean {
  return (
    kind !== 'AssignMetadata' &&
    recordsOf(valueAt(spec, 'applyTo')).some((entry) => 'location' in entry || 'pathTests' in entry)
  );
}

/** One shape for each `applyTo` entry, or a single one if `hasShapes` is false. Entries inherit from the spec. */
export function shapesOf(mutator: KubeObject): Shape[] {
  const entries = recordsOf(valueAt(mutator.spec, 'applyTo'));
  const shape = (own: Fields, index: number, users: Fields[]): Shape => {
    const entryPath = ['spec', 'applyTo', index];
    const locationPath = [...(own.location == null ? ['spec'] : entryPath), 'location'];
    const pathTestsPath = [...(own.pathTests == null ? ['spec', 'parameters'] : entryPath), 'pathTests'];
    const [location, pathTests] = [valueAt(mutator, ...locationPath), valueAt(mutator, ...pathTestsPath)];
    return { location: textOf(location), locationPath, pathTests: listOf(pathTests), pathTestsPath, entries: users };
  };
  return hasShapes(mutator) ? entries.map((entry, index) => shape(entry, index, [entry])) : [shape({}, 0, entries)];
}

export function pathTestsKey({ pathTests }: Shape): string {
  return canonicalJson(recordsOf(pathTests).map((test) => [normalizeLocation(textOf(test.subPath)), test.condition]));
}

/**
 * The name of the plain mutator for one shape. `--` sorts before any other suffix, so the mutator keeps its place in
 * the order. The digest depends on no other shape, so adding or removing one does not change this name.
 */
function shapeName(name: string, identity: string): string {
  const suffix = `--${createHash('sha256').update(`${name}\n${identity}`).digest('hex').slice(0, 6)}`;
  return name.slice(0, MAX_NAME_LENGTH - suffix.length).replace(/\.$/, '') + suffix;
}

/** Splits a mutator into plain Gatekeeper mutators with one location each. A plain mutator is returned unchanged. */
export function splitShapes(mutator: KubeObject): KubeObject[] {
  if (!hasShapes(mutator)) return [mutator];
  const byLocation = new Map<string, Map<string, Shape>>();
  for (const shape of shapesOf(mutator)) {
    const location = normalizeLocation(shape.location);
    const byTests = byLocation.get(location) ?? new Map<string, Shape>();
    const known = byTests.get(pathTestsKey(shape));
    if (known) known.entries.push(...shape.entries);
    else byLocation.set(location, byTests.set(pathTestsKey(shape), shape));
  }
  const spec = mutator.spec as Fields;
  const { pathTests: _shared, ...parameters } = isRecord(spec.parameters) ? spec.parameters : {};
  return [...byLocation].flatMap(([location, byTests]) =>
    [...byTests].map(([tests, shape]) => ({
      ...mutator,
      metadata: {
        ...mutator.metadata,
        name: shapeName(nameOf(mutator), byTests.size > 1 ? location + tests : location),
        annotations: { ...mutator.metadata.annotations, [ORIGIN_ANNOTATION]: nameOf(mutator) },
      },
      spec: {
        ...spec,
        applyTo: shape.entries.map(({ location: _location, pathTests: _tests, ...entry }) => entry),
        location: shape.location,
        parameters: shape.pathTests.length > 0 ? { ...parameters, pathTests: shape.pathTests } : parameters,
      },
    })),
  );
}

/** The name of the mutator that this one was rendered from, if it was. */
export function originOf(manifest: KubeObject): string | undefined {
  return textOf(valueAt(manifest.metadata, 'annotations', ORIGIN_ANNOTATION)) || undefined;
}
