import type { KubeObject } from '@gatehouse/manifests';
import { template } from '../rego/template.fixture.js';
import type { ClusterContext } from '../verdicts.js';
import type { CompileOptions } from './constraints.js';
import { Evaluator } from './evaluator.js';

export { doubling, saying, template } from '../rego/template.fixture.js';

export const EMPTY: ClusterContext = { namespaces: [], inventory: [] };

export function constraint(kind: string, name: string, spec: object = {}): KubeObject {
  const match = { kinds: [{ apiGroups: [''], kinds: ['Pod'] }] };
  return { apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind, metadata: { name }, spec: { match, ...spec } };
}

/** A template with these rules, and a constraint on Pods that is named as its kind, in lower case. */
export function policy(kind: string, rules: string, spec: object = {}): KubeObject[] {
  return [template(kind, `package p\n${rules}`), constraint(kind, kind.toLowerCase(), spec)];
}

export function pod(name: string, spec: object = {}, namespace = 'shop'): KubeObject {
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name, namespace }, spec };
}

export function namespace(name: string, labels: Record<string, string> = {}): KubeObject {
  return { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } };
}

/** For each object, its violations as `constraint: message` and its unknowns as `constraint? cause`. */
export async function audit(
  manifests: KubeObject[],
  objects: KubeObject[],
  context = EMPTY,
  options: CompileOptions = {},
): Promise<string[][]> {
  const evaluator = await Evaluator.compile(manifests, options);
  return evaluator
    .audit(objects, context)
    .map(({ violations, unknowns }) => [
      ...violations.map(({ constraint, message }) => `${constraint.name}: ${message}`),
      ...unknowns.map(({ constraint, cause }) => `${constraint?.name}? ${cause}`),
    ]);
}

/** Its loop makes no value, not even a number, so a fast machine cannot reach the memory cap before the deadline. */
export const ENDLESS = `violation[{"msg": "never"}] {
  items := numbers.range(1, 1000); absent := input.review.object.kind
  a := items[_]; b := items[_]; c := items[_]; d := items[_]; d = absent; a = b; b = c
}`;

export const HUNGRY = `violation[{"msg": "never"}] { count(numbers.range(1, 1000000000)) == 0 }`;
