import { isRecord } from '@gatehouse/base';
import {
  compareText,
  type Fields,
  isError,
  type KubeObject,
  nameOf,
  namespaceOf,
  recordsOf,
  roleOf,
  valueAt,
} from '@gatehouse/manifests';
import type { MutateOptions, Mutators } from '../mutation/mutators.js';
import type { RejectedManifest } from '../mutation/read-mutators.js';
import type { Unknown } from '../verdicts.js';
import {
  checkExpansionTemplate,
  expandsKind,
  type ExpansionTemplate,
  isOnCycle,
  readExpansionTemplate,
} from './template.js';

const MAX_DEPTH = 30;
/** Limits the work, which doubles at every level when each template's output is expanded by two others. */
const MAX_RESULTANTS = 1000;

export type ExpandOptions = Pick<MutateOptions, 'namespace' | 'username' | 'externalData'>;

export interface Resultant {
  object: KubeObject;
  /** The name of the ExpansionTemplate. */
  template: string;
  /** Replaces the action of the resultant's violations. */
  enforcementAction?: string;
  /** What could not be computed while the resultant was mutated. */
  unknowns: Unknown[];
}

export class ExpansionError extends Error {
  constructor(
    message: string,
    /** Set when the expansion failed for lack of data that a cluster would have. */
    readonly unknowns: Unknown[] = [],
  ) {
    super(message);
  }
}

export interface Expander {
  /** The templates that a cluster would refuse or switch off. They do not run. */
  errors: RejectedManifest[];
  expands(apiVersion: string, kind: string): boolean;
  /** Returns the object's mutated resultants, the deepest first. Throws an ExpansionError. */
  expand(object: KubeObject, options?: ExpandOptions): Resultant[];
}

function ownersOf(metadata: Fields, parent: KubeObject): Fields {
  const owner = { apiVersion: parent.apiVersion, kind: parent.kind, name: nameOf(parent), uid: '' };
  const owners = recordsOf(metadata.ownerReferences);
  const isOwner = ({ apiVersion, kind, name }: Fields): boolean =>
    apiVersion === owner.apiVersion && kind === owner.kind && name === owner.name;
  if (owner.name === '' || owners.some(isOwner)) return {};
  return {
    ownerReferences: [...owners.map((other) => ({ apiVersion: '', kind: '', name: '', uid: '', ...other })), owner],
  };
}

function generate(
  { templateSource, generates }: ExpansionTemplate,
  parent: KubeObject,
  within?: KubeObject,
): KubeObject {
  const source = valueAt(parent, ...templateSource.split('.'));
  if (source === undefined)
    throw new ExpansionError(`could not find source field "${templateSource}" in resource ${nameOf(parent)}`);
  if (!isRecord(source))
    throw new ExpansionError(`source field "${templateSource}" of resource ${nameOf(parent)} is not an object`);
  const { namespace: written, ...metadata } = isRecord(source.metadata) ? source.metadata : ({} as Fields);
  const namespace = within ? nameOf(within) : namespaceOf(parent) || written;
  const name = `${nameOf(parent)}-${generates.kind}`.toLowerCase();
  return {
    ...source,
    ...generates,
    metadata: {
      ...metadata,
      name,
      ...(typeof namespace === 'string' && namespace && { namespace }),
      ...ownersOf(metadata, parent),
    },
  };
}

function readTemplates(manifests: readonly KubeObject[]): {
  templates: ExpansionTemplate[];
  errors: RejectedManifest[];
} {
  const errors: RejectedManifest[] = [];
  const reject = (name: string, message: string): void =>
    void errors.push({ kind: 'ExpansionTemplate', name, message });
  const byName = new Map<string, ExpansionTemplate>();
  for (const manifest of manifests.filter((object) => roleOf(object) === 'expansion')) {
    const problem = [...checkExpansionTemplate(manifest)].find(isError);
    if (problem) reject(nameOf(manifest), `${problem.message}; ${problem.fix}`);
    else byName.set(nameOf(manifest), readExpansionTemplate(manifest));
  }
  const valid = [...byName.values()].sort((a, b) => compareText(a.name, b.name));
  const cyclic = valid.filter((template) => isOnCycle(template, valid));
  for (const { name } of cyclic) reject(name, 'template forms expansion cycle');
  return { templates: valid.filter((template) => !cyclic.includes(template)), errors };
}

export function compileExpansions(manifests: readonly KubeObject[], mutators: Mutators): Expander {
  const { templates, errors } = readTemplates(manifests);

  function resultantOf(template: ExpansionTemplate, parent: KubeObject, options: ExpandOptions): Resultant {
    const generated = generate(template, parent, options.namespace);
    const { object, unknowns, error } = mutators.mutate(generated, {
      ...options,
      source: 'Generated',
      operation: 'none',
    });
    if (error) throw new ExpansionError(`failed to mutate resultant resource ${nameOf(generated)}: ${error}`, unknowns);
    const { name, enforcementAction } = template;
    return { object, template: name, ...(enforcementAction && { enforcementAction }), unknowns };
  }

  function expandInto(all: Resultant[], parent: KubeObject, options: ExpandOptions, depth: number): Resultant[] {
    if (depth >= MAX_DEPTH) throw new ExpansionError(`maximum recursion depth of ${MAX_DEPTH} reached`);
    if (all.length > MAX_RESULTANTS) throw new ExpansionError(`one object implies more than ${MAX_RESULTANTS} others`);
    const children = templates
      .filter((template) => expandsKind(template, parent.apiVersion, parent.kind))
      .map((template) => resultantOf(template, parent, options));
    for (const { object } of children) expandInto(all, object, options, depth + 1);
    all.push(...children);
    return all;
  }

  return {
    errors,
    expands: (apiVersion, kind) => templates.some((template) => expandsKind(template, apiVersion, kind)),
    expand: (object, options = {}) => expandInto([], object, options, 0),
  };
}
