import { findUndeclaredParameter, isClusterScoped, regoSourceOf } from '@gatehouse/gatekeeper';
import { didYouMean, type FieldProblem, groupOf, type KubeObject, suggest, warning } from '@gatehouse/manifests';
import { positionOf, type Reference, referencesIn } from '@gatehouse/rego';
import { GROUP_OF } from './match.js';

/** The steps of a reference. A step that is not constant, such as `[_]`, is undefined. */
type Steps = (string | undefined)[];

interface Flaw {
  message: string;
  fix: string;
}

const STEP = /\.([A-Za-z_]\w*)|\[\s*"([^"\\\n]*)"\s*\]|\[[\w.\s]+\]/y;
const OBJECT_GET_KEY = /\s*,\s*"([^"\\\n]*)"\s*,/y;
const API_VERSION = /^(?:[-a-z0-9.]+\/[-a-z0-9]+|v\d+(?:(?:alpha|beta)\d+)?)$/;
const MAX_WARNINGS = 100;

const REVIEW_FIELDS = `object oldObject namespaceObject operation userInfo kind name namespace uid resource subResource
  requestKind requestResource requestSubResource dryRun options _unstable`.split(/\s+/);
const OBJECT_FIELDS = ['apiVersion', 'metadata', 'spec', 'status', 'data'];
const FIELDS_BELOW_REVIEW = new Map([
  ['kind', ['group', 'version', 'kind']],
  ['requestKind', ['group', 'version', 'kind']],
  ['resource', ['group', 'version', 'resource']],
  ['requestResource', ['group', 'version', 'resource']],
  ['userInfo', ['username', 'uid', 'groups', 'extra']],
]);
/** Namespaced built-in kinds that `GROUP_OF` lacks, and whose names are close to one that it has. */
const SIMILAR_KINDS = ['Event', 'Binding', 'PodTemplate'];

function stepsOf(text: string, { path, start, end }: Reference): Steps {
  const steps: Steps = [...path];
  let at = (STEP.lastIndex = end);
  for (let step; (step = STEP.exec(text)); at = STEP.lastIndex) steps.push(step[1] ?? step[2]);
  OBJECT_GET_KEY.lastIndex = at;
  const key = /object\.get\(\s*$/.test(text.slice(Math.max(0, start - 40), start)) && OBJECT_GET_KEY.exec(text);
  return key ? [...steps, key[1]] : steps;
}

function neverDefined(written: string, fix: string): Flaw {
  return { message: `${written} is always undefined in Gatekeeper`, fix };
}

function flawInInput([part, field, inner]: Steps): Flaw | undefined {
  if (part === undefined || part === 'parameters') return undefined;
  if (part !== 'review') {
    const meant = part === 'request' ? 'review' : part === 'constraint' ? 'parameters' : undefined;
    const root = meant ?? suggest(part, ['review', 'parameters']);
    const below = REVIEW_FIELDS.includes(part) && part !== 'kind' ? 'review' : 'review.object';
    return neverDefined(`input.${part}`, `write input.${root ?? `${below}.${part}`}`);
  }
  if (field === undefined) return undefined;
  if (!REVIEW_FIELDS.includes(field)) {
    const fix = OBJECT_FIELDS.includes(field) ? undefined : didYouMean(field, REVIEW_FIELDS);
    return neverDefined(`input.review.${field}`, fix ?? `write input.review.object.${field}`);
  }
  const known = FIELDS_BELOW_REVIEW.get(field);
  if (!known || inner === undefined || known.includes(inner)) return undefined;
  return neverDefined(`input.review.${field}.${inner}`, didYouMean(inner, known) ?? `use one of ${known.join(', ')}`);
}

function flawInInventory([scope, ...rest]: Steps): Flaw | undefined {
  if (scope === undefined) return undefined;
  const layouts = {
    cluster: 'data.inventory.cluster[apiVersion][kind][name]',
    namespace: 'data.inventory.namespace[namespace][apiVersion][kind][name]',
  };
  if (scope !== 'cluster' && scope !== 'namespace')
    return neverDefined(`data.inventory.${scope}`, `write ${layouts.namespace} or ${layouts.cluster}`);
  const [apiVersion, kind] = scope === 'cluster' ? rest : rest.slice(1);
  const lacks = (what: string, fix: string): Flaw => ({ message: `data.inventory.${scope} never holds ${what}`, fix });
  if (apiVersion !== undefined && !API_VERSION.test(apiVersion))
    return lacks(`the apiVersion "${apiVersion}"`, `write ${layouts[scope]}, with an apiVersion such as "apps/v1"`);
  if (kind === undefined) return undefined;
  if (!/^[A-Z]/.test(kind))
    return lacks(`the kind "${kind}"`, didYouMean(kind, GROUP_OF.keys()) ?? `write ${layouts[scope]}`);

  const actualGroup = GROUP_OF.get(kind);
  const group = apiVersion === undefined ? actualGroup : groupOf(apiVersion);
  if (group === undefined) return undefined;
  if (isClusterScoped(group, kind))
    return scope === 'cluster' ? undefined : lacks(`${kind}, which has no namespace`, `write ${layouts.cluster}`);
  if (actualGroup === group)
    return scope === 'namespace' ? undefined : lacks(`${kind}, which is namespaced`, `write ${layouts.namespace}`);
  const kindsOfGroup = [...GROUP_OF].filter(([, its]) => its === group).map(([name]) => name);
  if (kindsOfGroup.length === 0 || SIMILAR_KINDS.includes(kind)) return undefined;
  const fix =
    actualGroup === undefined ? didYouMean(kind, kindsOfGroup) : `write "${actualGroup && `${actualGroup}/`}v1"`;
  return fix === undefined ? undefined : lacks(`the kind ${kind} of "${apiVersion}"`, fix);
}

/** Whether `input` may be something else in this module: an argument, a variable, or a value given by `with`. */
function redefinesInput(text: string, references: Reference[]): boolean {
  return references.some(({ path, start, end, isTopLevel }) => {
    if (path[0] !== 'input') return false;
    if (/\bwith\s+$/.test(text.slice(Math.max(0, start - 20), start))) return true;
    const isArgument = isTopLevel && /^\s*[\w.]+\([^)]*$/.test(text.slice(text.lastIndexOf('\n', start) + 1, start));
    return path.length === 1 && (isArgument || /^\s*:=/.test(text.slice(end, end + 20)));
  });
}

/** Warns of paths below `input` and `data.inventory` that never exist, which leave a rule silently undefined. */
export function checkRegoPaths(template: KubeObject): FieldProblem[] {
  const problems = new Map<string, FieldProblem>();
  for (const [index, { text, path }] of (regoSourceOf(template)?.modules ?? []).entries()) {
    const references = referencesIn(text).filter(({ statement }) => !statement);
    const knowsInput = !redefinesInput(text, references);
    const flawOf = ([root, ...steps]: Steps): Flaw | undefined => {
      if (root === 'data') return steps[0] === 'inventory' ? flawInInventory(steps.slice(1)) : undefined;
      if (root !== 'input' || !knowsInput) return undefined;
      // A shared library may read parameters that only some of its templates have.
      const isOwnParameter = steps[0] === 'parameters' && index === 0;
      return isOwnParameter ? findUndeclaredParameter(template, steps.slice(1)) : flawInInput(steps);
    };
    for (const reference of references) {
      const flaw = problems.size < MAX_WARNINGS ? flawOf(stepsOf(text, reference)) : undefined;
      if (!flaw || problems.has(flaw.message)) continue;
      const problem = warning('undefined-path', path, flaw.message, flaw.fix);
      problems.set(flaw.message, { ...problem, ...positionOf(text, reference.start) });
    }
  }
  return [...problems.values()];
}
