// A small model of what a cluster enforces. It reads plain manifests, and shares no code with the hub's plans.
import { deployment, mirror, registryConstraint, registryTemplate, skipping } from './plans.fixture.js';

export const NAMESPACES = ['shop', 'lab'];
const IMAGE = 'registry.example.com/app:1';
const ACTIONS = ['absent', 'dryrun', 'warn', 'deny'];

/** Every cluster runs one Deployment in each namespace. */
export const INVENTORY = NAMESPACES.flatMap((namespace) => [
  { apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } },
  { ...deployment('web', IMAGE), metadata: { name: 'web', namespace } },
  {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: 'tool', namespace },
    spec: { containers: [{ name: 'a', image: IMAGE }] },
  },
]);

/** The objects of a version. Each set's constraint has the set's name, and sets share the template. */
export interface Content {
  /** Tells templates with different code apart. */
  code?: string;
  action?: string;
  allowsMirror?: boolean;
  skips?: string;
  mirrors?: boolean;
}

export function objectsOf(set: string, { code, action, allowsMirror, skips, mirrors }: Content): any[] {
  const kind = set === 'imported' ? 'TheirRegistries' : 'Registries';
  const template = JSON.parse(
    JSON.stringify(registryTemplate)
      .replace('"Registries"', `"${kind}"`)
      .replace('"registries"', `"${kind.toLowerCase()}"`)
      .replace('is not from', `is not from (${code})`),
  );
  const { spec, apiVersion } = registryConstraint([
    'registry.example.com/',
    ...(allowsMirror ? ['mirror.example.com/'] : []),
  ]);
  return [
    ...(action
      ? [template, { apiVersion, kind, metadata: { name: set }, spec: { ...spec, enforcementAction: action } }]
      : []),
    ...(skips ? [JSON.parse(skipping(skips))] : []),
    ...(mirrors ? [JSON.parse(mirror)] : []),
  ];
}

/** What the agent's cluster had before Gatehouse came. The set `imported` adopts it. */
export const FOREIGN = objectsOf('imported', { code: 'theirs', action: 'deny' });

export const idOf = (object: any) => `${object.kind}/${object.metadata?.name ?? object.name}`;

const constraintsIn = (objects: any[]) => objects.filter(({ apiVersion }) => apiVersion.startsWith('constraints.'));
export const skippedIn = (objects: any[]): string[] =>
  objects.flatMap(({ kind, spec }) =>
    kind === 'Config' ? spec.match.flatMap((entry: any) => entry.excludedNamespaces) : [],
  );

function strictness(objects: any[], name: string, namespace: string) {
  const constraint = constraintsIn(objects).find(({ metadata }) => metadata.name === name);
  const excluded = [...skippedIn(objects), ...(constraint?.spec.match.excludedNamespaces ?? [])];
  return constraint && !excluded.includes(namespace) ? ACTIONS.indexOf(constraint.spec.enforcementAction) : 0;
}

/** Each constraint that is weaker afterwards in some namespace. */
export function weakened(before: any[], after: any[]) {
  return constraintsIn(before).flatMap(({ metadata: { name } }) =>
    NAMESPACES.filter((namespace) => strictness(after, name, namespace) < strictness(before, name, namespace)).map(
      (namespace) => ({ set: name as string, namespace }),
    ),
  );
}

function denies(objects: any[], namespace: string) {
  const image = objects.some(({ kind }) => kind === 'AssignImage') ? 'mirror.example.com/app:1' : IMAGE;
  return constraintsIn(objects).some(
    ({ metadata, spec }) =>
      ACTIONS[strictness(objects, metadata.name, namespace)] === 'deny' &&
      !spec.parameters.allowed.some((prefix: string) => image.startsWith(prefix)),
  );
}

/** The namespaces whose next Pod was admitted before, and is denied afterwards. */
export const newlyDenied = (before: any[], after: any[]) =>
  NAMESPACES.filter((namespace) => denies(after, namespace) && !denies(before, namespace));

/** What a sync loop makes of a desired state in a cluster with these foreign objects. */
export function afterSync({ manifests, settings }: any, foreign: any[]) {
  const among =
    (refs: any[] = []) =>
    (object: any) =>
      refs.map(idOf).includes(idOf(object));
  const left = foreign.filter((object) => !among(settings.adopt)(object));
  const applied = manifests.filter((object: any) => !among(left)(object));
  return {
    ours: applied.filter((object: any) => !among(settings.handBack)(object)),
    foreign: [...left, ...applied.filter(among(settings.handBack))],
  };
}
