import {
  checkStructural,
  formatRequirement,
  type GroupVersionKind,
  isRequirementMet,
  SYNC_ANNOTATION,
  syncRequirementsOf,
} from '@gatehouse/gatekeeper';
import {
  didYouMean,
  error,
  type Fields,
  type KubeObject,
  listOf,
  nameOf,
  recordsOf,
  stringsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { checkFields } from './object.js';
import { REGO_SOURCE } from './schemas.js';

const NAMES = ['spec', 'crd', 'spec', 'names'];
const TARGET = ['spec', 'targets', 0];
const TARGET_NAME = 'admission.k8s.gatekeeper.sh';
const ENGINES = ['Rego', 'K8sNativeValidation'];
const CODE = 'invalid-template';
/** The kind's list is named `KindList`, which may have 63 characters. */
const MAX_KIND_LENGTH = 59;

export function definedKindOf(template: KubeObject): string {
  return textOf(valueAt(template, ...NAMES, 'kind'));
}

function* checkNames(template: KubeObject): Generator<FieldProblem> {
  const kind = definedKindOf(template);
  const isWord = (name: string): boolean => /^[a-z](?:[-a-z0-9]*[a-z0-9])?$/.test(name);
  if (!isWord(kind.toLowerCase()) || kind.length > MAX_KIND_LENGTH) {
    const message = kind ? `"${kind}" is not a valid kind` : 'the template names no kind';
    yield error(
      CODE,
      [...NAMES, 'kind'],
      message,
      `set spec.crd.spec.names.kind to a word of up to ${MAX_KIND_LENGTH} letters and digits`,
    );
  } else if (nameOf(template) !== kind.toLowerCase()) {
    yield error(
      'invalid-name',
      ['metadata', 'name'],
      `a template's name must be its kind in lower case, and "${nameOf(template)}" is not`,
      `name it "${kind.toLowerCase()}"`,
    );
  }
  for (const name of stringsOf(valueAt(template, ...NAMES, 'shortNames')).filter((short) => !isWord(short))) {
    yield error(
      CODE,
      [...NAMES, 'shortNames'],
      `"${name}" is not a valid short name`,
      'use lower-case letters and digits',
    );
  }
}

function* checkCode(target: Fields): Generator<FieldProblem> {
  const entries = recordsOf(target.code);
  const runnable = Boolean(target.rego) || entries.some(({ engine }) => ENGINES.includes(textOf(engine)));
  if (!runnable)
    yield error(CODE, TARGET, 'the target has no code that Gatekeeper runs', 'add rego, or an entry under code');
  for (const [index, { engine, source }] of entries.entries()) {
    const path = [...TARGET, 'code', index];
    if (!ENGINES.includes(textOf(engine))) {
      yield warning(
        'ignored-value',
        [...path, 'engine'],
        `Gatekeeper has no engine "${textOf(engine)}"`,
        didYouMean(textOf(engine), ENGINES) ?? `use ${ENGINES.join(' or ')}`,
      );
    } else if (engine === 'Rego' && target.rego) {
      yield warning(
        'ignored-value',
        path,
        "this entry is ignored, because the target's own rego wins",
        'keep one of them',
      );
    } else if (engine === 'Rego') yield* checkFields(REGO_SOURCE, source, [...path, 'source']);
  }
  if (!target.rego && listOf(target.libs).length > 0) {
    yield warning(
      'ignored-value',
      [...TARGET, 'libs'],
      "these libs serve only the target's own rego",
      'move them into the source of the Rego entry',
    );
  }
}

export function* checkTemplate(template: KubeObject): Generator<FieldProblem> {
  yield* checkNames(template);
  yield* checkStructural(template);
  const [target, ...others] = recordsOf(valueAt(template.spec, 'targets'));
  if (!target || others.length > 0) {
    yield error(
      CODE,
      ['spec', 'targets'],
      'a template needs exactly one target',
      `list one, with target: ${TARGET_NAME}`,
    );
    return;
  }
  if (target.target !== TARGET_NAME)
    yield error(
      CODE,
      [...TARGET, 'target'],
      `Gatekeeper has no target "${textOf(target.target)}"`,
      `use ${TARGET_NAME}`,
    );
  const operations = stringsOf(target.operations);
  if (operations.includes('*') && operations.length > 1)
    yield error(CODE, [...TARGET, 'operations'], '"*" cannot stand beside other operations', 'keep "*" alone');
  yield* checkCode(target);
}

/**
 * Warns of inventory that a template needs and the set does not replicate. It is no error, because another policy set
 * or the cluster's own Config may replicate it.
 */
export function* checkReplication(
  template: KubeObject,
  readsInventory: boolean,
  replicated: GroupVersionKind[],
): Generator<FieldProblem> {
  const path = ['metadata', 'annotations', SYNC_ANNOTATION];
  const fix = 'add a SyncSet that lists it, or the rule sees no such objects';
  try {
    const unmet = syncRequirementsOf(template).filter((requirement) => !isRequirementMet(requirement, replicated));
    for (const requirement of unmet) {
      yield warning(
        'not-replicated',
        path,
        `the template needs ${formatRequirement(requirement)} in data.inventory, and nothing here replicates it`,
        fix,
      );
    }
    if (unmet.length > 0) return;
  } catch (failure) {
    yield warning(
      'ignored-value',
      path,
      `the annotation cannot be read: ${(failure as Error).message}`,
      'write [[{"groups": [""], "versions": ["v1"], "kinds": ["Service"]}]]',
    );
  }
  if (readsInventory && replicated.length === 0) {
    yield warning(
      'not-replicated',
      TARGET,
      'the template reads data.inventory, and no Config or SyncSet here replicates anything',
      'add a SyncSet that lists the kinds that it reads',
    );
  }
}
