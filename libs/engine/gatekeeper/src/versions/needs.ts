import { type KubeObject, listOf, nameOf, type Path, recordsOf, roleOf, textOf, valueAt } from '@gatehouse/manifests';
import { positionOf, type Reference, scanRego } from '@gatehouse/rego';
import { celSourcePath } from '../cel/source.js';
import { engineOf, type RegoModule, regoSourceOf } from '../rego/template-source.js';
import { CEL_MINOR, NAMESPACE_OBJECT_MINOR, runsCel } from './gatekeeper-version.js';

/** Something in a policy that Gatekeeper has only from some version on. */
export interface VersionNeed {
  minor: number;
  /** Completes "It ...". */
  feature: string;
  /** Whether an older version fails to load the policy. Otherwise it loads it, and answers differently. */
  refused: boolean;
  path: Path;
  /** The place within the text at `path`. */
  line?: number;
  column?: number;
}

/** By the first Gatekeeper whose OPA has them, from OPA's `capabilities` folder. */
const BUILTIN_MINORS = new Map([
  ['crypto.x509.parse_and_verify_certificates_with_options', 16],
  ['json.marshal_with_options', 17],
  ['strings.count', 17],
  ['io.jwt.verify_eddsa', 21],
  ['array.flatten', 22],
  ['uri.is_valid', 23],
  ['uri.parse', 23],
]);
const KEYWORD_STEP = /\.(as|default|else|false|import|not|null|package|some|true|with)(?!\w)/;
const NAMESPACE_OBJECT = { minor: NAMESPACE_OBJECT_MINOR, feature: 'reads namespaceObject', refused: false };
const TARGET = ['spec', 'targets', 0];

const refusedBefore = (minor: number, feature: string, path: Path): VersionNeed => ({
  minor,
  feature,
  refused: true,
  path,
});

function needOfReference({ text, path }: RegoModule, reference: Reference): VersionNeed | undefined {
  const name = reference.path.join('.');
  if (reference.statement)
    return name === 'future.keywords.not' ? refusedBefore(23, `imports ${name}`, path) : undefined;
  const builtinMinor = reference.called && BUILTIN_MINORS.get(name);
  if (builtinMinor) return refusedBefore(builtinMinor, `calls ${name}`, path);
  const keyword = KEYWORD_STEP.exec(text.slice(reference.start, reference.end).replace(/\[[^\]]*\]/g, ''))?.[1];
  return keyword ? refusedBefore(21, `has the keyword "${keyword}" after a dot`, path) : undefined;
}

function* moduleNeeds(module: RegoModule): Generator<VersionNeed> {
  const { text, path } = module;
  const { references, comments, templateString } = scanRego(text);
  for (const reference of references) {
    const need = needOfReference(module, reference);
    if (need) yield { ...need, ...positionOf(text, reference.start) };
  }
  if (templateString !== undefined)
    yield { ...refusedBefore(22, 'has a template string', path), ...positionOf(text, templateString) };
  // As a step of a reference, or as a whole string such as the key of `object.get`.
  const read = [...text.matchAll(/\.namespaceObject\b|(["`])namespaceObject\1/g)].find(
    ({ index }) => !comments.some(({ start, end }) => start <= index && index < end),
  );
  if (read) yield { ...NAMESPACE_OBJECT, path, ...positionOf(text, read.index) };
}

function* regoNeeds(template: KubeObject): Generator<VersionNeed> {
  const { version, modules = [] } = regoSourceOf(template) ?? {};
  if (version === 1)
    yield refusedBefore(19, 'is written in Rego v1', [...(modules[0]?.path.slice(0, -1) ?? []), 'version']);
  for (const module of modules) yield* moduleNeeds(module);
}

const CEL_STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*/g;

function* celNeeds(template: KubeObject, source: Path): Generator<VersionNeed> {
  yield refusedBefore(CEL_MINOR, 'has CEL and no Rego', source);
  for (const list of ['variables', 'matchCondition', 'validations']) {
    for (const index of listOf(valueAt(template, ...source, list)).keys()) {
      const path = [...source, list, index, 'expression'];
      const code = textOf(valueAt(template, ...path)).replace(CEL_STRING_OR_COMMENT, '');
      if (/(?<![\w.])namespaceObject\b/.test(code)) yield { ...NAMESPACE_OBJECT, path };
    }
  }
}

/** Only the code that the version would run counts. */
function* templateNeeds(template: KubeObject, minor: number): Generator<VersionNeed> {
  const operations = [...TARGET, 'operations'];
  if (listOf(valueAt(template, ...operations)).length > 0)
    yield refusedBefore(21, 'has targets[].operations', operations);
  const cel = celSourcePath(template);
  yield* cel && engineOf(template, runsCel(minor)) !== 'rego' ? celNeeds(template, cel) : regoNeeds(template);
}

function* needsOf(object: KubeObject, minor: number): Generator<VersionNeed> {
  const role = roleOf(object);
  if (role === 'template') yield* templateNeeds(object, minor);
  if (role === 'constraint' && valueAt(object.spec, 'enforcementAction') === 'scoped')
    yield refusedBefore(17, 'has scopedEnforcementActions', ['spec', 'enforcementAction']);
  for (const [index, { operations }] of recordsOf(role === 'mutator' && valueAt(object.spec, 'applyTo')).entries()) {
    if (listOf(operations).length > 0)
      yield refusedBefore(23, 'has applyTo[].operations', ['spec', 'applyTo', index, 'operations']);
  }
}

/** What a Gatekeeper object needs that this version lacks: each feature once, that of the newest version first. */
export function unmetNeedsOf(object: KubeObject | undefined, minor: number | undefined): VersionNeed[] {
  if (!object || minor === undefined) return [];
  const unmet = new Map<string, VersionNeed>();
  for (const need of needsOf(object, minor))
    if (need.minor > minor && !unmet.has(need.feature)) unmet.set(need.feature, need);
  return [...unmet.values()].sort((a, b) => b.minor - a.minor);
}

export function describeNeed(object: KubeObject, { feature, minor }: VersionNeed): string {
  return `${object.kind}/${nameOf(object)} ${feature}, which needs Gatekeeper 3.${minor}`;
}

/** A sentence for each thing that the objects need and a cluster of this version lacks. */
export function describeUnmetNeeds(objects: (KubeObject | undefined)[], minor: number | undefined): string[] {
  return objects.flatMap((object) =>
    unmetNeedsOf(object, minor).map(
      (need) => `${describeNeed(object as KubeObject, need)}; the cluster runs 3.${minor}.`,
    ),
  );
}

/** Why this version does not load the object. Undefined if it does. */
export function refusalOf(object: KubeObject, minor: number | undefined): string | undefined {
  const need = unmetNeedsOf(object, minor).find(({ refused }) => refused);
  return need && describeNeed(object, need);
}

/** Whether this version runs the Rego of a template whose CEL the reference would run. */
export function fallsBackToRego(template: KubeObject | undefined, minor: number | undefined): boolean {
  return template !== undefined && engineOf(template) === 'cel' && engineOf(template, runsCel(minor)) === 'rego';
}
