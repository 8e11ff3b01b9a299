import {
  compareText,
  isError,
  type KubeObject,
  nameOf,
  recordsOf,
  roleOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { compileMatch, type Matcher } from '../match/match.js';
import type { TraceStep } from '../verdicts.js';
import { type ApplyTo, readApplyTo } from './apply-to.js';
import { checkMutator } from './check-mutator.js';
import { type Editor, editorOf } from './edits.js';
import type { PathTests } from './location-walker.js';
import { type Location, parseLocation } from './location.js';
import { originOf, splitShapes } from './shapes.js';

export interface Mutator {
  id: TraceStep['mutator'];
  /** The manifest as its author wrote it, before `splitShapes`. */
  source: KubeObject;
  /** Absent from AssignMetadata, which applies to every kind. */
  applyTo?: ApplyTo[];
  matcher: Matcher;
  location: Location;
  tests: PathTests;
  editor: Editor;
}

/** A manifest that a cluster would refuse or switch off. */
export interface RejectedManifest {
  kind: string;
  name: string;
  message: string;
}

function compile(plain: KubeObject, source: KubeObject): Mutator {
  const { kind, spec } = plain;
  const origin = originOf(plain);
  const location = parseLocation(textOf(valueAt(spec, 'location')));
  const onMetadata = kind === 'AssignMetadata';
  const tests = recordsOf(valueAt(spec, 'parameters', 'pathTests')).map(
    ({ subPath, condition }) => [parseLocation(textOf(subPath)).length - 1, condition === 'MustExist'] as const,
  );
  return {
    id: { kind, name: nameOf(plain), ...(origin && { origin }) },
    source,
    applyTo: onMetadata ? undefined : readApplyTo(valueAt(spec, 'applyTo')),
    matcher: compileMatch(valueAt(spec, 'match')),
    location,
    tests: new Map(onMetadata ? [[location.length - 1, false]] : tests),
    editor: editorOf(plain),
  };
}

/** The valid mutators among the manifests, in the order in which they run. Of two with one name, the later counts. */
export function readMutators(manifests: readonly KubeObject[]): { mutators: Mutator[]; errors: RejectedManifest[] } {
  const byName = new Map<string, Mutator>();
  const errors: RejectedManifest[] = [];
  for (const source of manifests.filter((manifest) => roleOf(manifest) === 'mutator')) {
    const problem = checkMutator(source).find(isError);
    if (problem)
      errors.push({ kind: source.kind, name: nameOf(source), message: `${problem.message}; ${problem.fix}` });
    else for (const plain of splitShapes(source)) byName.set(`${plain.kind}/${nameOf(plain)}`, compile(plain, source));
  }
  const mutators = [...byName.values()].sort(
    ({ id: a }, { id: b }) => compareText(a.kind, b.kind) || compareText(a.name, b.name),
  );
  return { mutators, errors };
}

/** Describes a mutator for messages, by the name that its author gave it and not the rendered one. */
export function describeMutator({ kind, name, origin }: TraceStep['mutator']): string {
  return `${kind} "${origin ?? name}"`;
}
