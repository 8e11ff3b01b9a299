import { isRecord, messageOf } from '@gatehouse/base';
import {
  compareText,
  type FieldUsage,
  type KubeObject,
  nameOf,
  recordsOf,
  roleOf,
  shortcutsEnabled,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import {
  type Answer as RegoAnswer,
  type Binding,
  type CacheOptions,
  compileCached,
  type CompiledRego,
  type Explain,
  Explainer,
  type Limits,
  loadRegoRuntime,
  moduleName,
  NO_VIOLATIONS,
  type RegoProgram,
  unknownAnswer,
} from '@gatehouse/rego';
import { loadCel } from '../cel/load.js';
import { celSourceOf } from '../cel/source.js';
import { compileMatch, type Matcher } from '../match/match.js';
import { engineOf, readsInventory, readsNamespace, regoSourceOf } from '../rego/template-source.js';
import { checkParameters, effectiveParameters } from '../schema/parameters.js';
import type { Unknown } from '../verdicts.js';
import { NAMESPACE_OBJECT_MINOR, REFERENCE_MINOR, runsCel } from '../versions/gatekeeper-version.js';
import { refusalOf } from '../versions/needs.js';
import type { ReviewInput } from './review-input.js';

/** What one constraint says of one review. */
export type Answer = RegoAnswer<Unknown['cause']>;

export type EnforcementPoint = 'validation.gatekeeper.sh' | 'audit.gatekeeper.sh' | 'gator.gatekeeper.sh';

export interface Constraint {
  /** The constraint, with its parameters' defaults filled in. */
  manifest: KubeObject;
  template?: KubeObject;
  matcher: Matcher;
  /** The `enforcementAction` as written, which may be `scoped`. */
  action: string;
  isCel: boolean;
  readsInventory: boolean;
  /** Whether its template mentions the object's Namespace. */
  readsNamespace: boolean;
  /** Returns undefined if OPA must answer first: call `RegoProgram.resolveWithOpa`, then evaluate again. */
  evaluate(review: ReviewInput): Answer | undefined;
  /** The parts of a review that decide whether there is a violation. Undefined while they are not known. */
  relevantFields(): FieldUsage | undefined;
}

/** A template or constraint that a cluster would not put in force. */
export interface PolicyError {
  object: KubeObject;
  message: string;
}

export interface CompileOptions extends CacheOptions, Partial<Limits> {
  /** Set to false to use the Rego of templates that also have CEL. */
  cel?: boolean;
  /** The minor number of a Gatekeeper older than the reference, to answer as that would. */
  gatekeeperMinor?: number;
  /** The failure policy of a CEL template that names none. The default is `Fail`. */
  celFailurePolicy?: 'Fail' | 'Ignore';
  /** More templates to compile into the same module, so that sets which pass the same list share one compilation. */
  alongside?: readonly KubeObject[];
  /** The set's Rego, if another thread has compiled it. */
  compiled?: CompiledRego;
  explain?: Explain;
}

export interface ConstraintSet {
  /** Sorted by kind, then name. */
  constraints: Constraint[];
  faults: PolicyError[];
  compiled?: CompiledRego;
  program?: RegoProgram;
  explainer?: Explainer;
  limits: Limits;
  shortcuts: boolean;
}

/** Gatekeeper's webhook has three seconds for all its constraints. */
export const DEFAULT_LIMITS: Limits = { deadlineMs: 3000, memoryMb: 256 };

/** The actions of a `scoped` constraint at one enforcement point. */
export function scopedActionsOf(manifest: KubeObject, point: EnforcementPoint): string[] {
  const actions = recordsOf(valueAt(manifest, 'spec', 'scopedEnforcementActions'))
    .filter(({ enforcementPoints }) => recordsOf(enforcementPoints).some(({ name }) => name === point || name === '*'))
    .map(({ action }) => textOf(action));
  return [...new Set(actions)].sort();
}

/** Later objects replace earlier ones of the same key, as they do when applied. */
function lastOfEach(manifests: KubeObject[], keyOf: (manifest: KubeObject) => string): [string, KubeObject][] {
  return [...new Map(manifests.map((manifest) => [keyOf(manifest), manifest]))].sort(([a], [b]) => compareText(a, b));
}

/** Binds a compiled template to one constraint and its parameters. */
type TemplateBinder = (parameters: unknown, constraint: KubeObject) => Pick<Constraint, 'evaluate' | 'relevantFields'>;

async function celBinder(
  template: KubeObject,
  { celFailurePolicy, shortcuts }: CompileOptions,
): Promise<TemplateBinder | string> {
  const { compileCelTemplate } = await loadCel();
  try {
    const source = celSourceOf(template);
    const cel = compileCelTemplate(
      isRecord(source) ? { ...source, failurePolicy: source.failurePolicy ?? celFailurePolicy } : source,
      shortcuts,
    );
    const fields = cel.relevantFields();
    return (parameters, constraint) => ({
      relevantFields: () => fields,
      evaluate(review) {
        const { object, oldObject, namespaceObject } = review;
        const messages = cel.evaluate({ object, oldObject, namespaceObject, request: review }, parameters, constraint);
        return messages.length === 0 ? NO_VIOLATIONS : { violations: messages.map((message) => ({ message })) };
      },
    });
  } catch (error) {
    return messageOf(error);
  }
}

/** Before Gatekeeper passed it on, `namespaceObject` was undefined in Rego and null in CEL. */
function withoutNamespaceObject(binder: TemplateBinder, isCel: boolean): TemplateBinder {
  return (parameters, constraint) => {
    const { evaluate, relevantFields } = binder(parameters, constraint);
    return {
      relevantFields,
      evaluate: ({ namespaceObject: _hidden, ...review }) =>
        evaluate((isCel ? { ...review, namespaceObject: null } : review) as ReviewInput),
    };
  };
}

function regoErrorsOf(compiled: CompiledRego | undefined, index: number): string {
  const errors = compiled?.templates[index]?.diagnostics.filter(({ severity }) => severity === 'error') ?? [];
  return errors.map(({ module, line, message }) => `${moduleName(module)}:${line}: ${message}`).join('\n');
}

function withParameters(manifest: KubeObject, parameters: unknown): KubeObject {
  if (parameters === undefined || !isRecord(manifest.spec)) return manifest;
  return { ...manifest, spec: { ...manifest.spec, parameters } };
}

export async function compileConstraints(
  manifests: readonly KubeObject[],
  options: CompileOptions,
): Promise<ConstraintSet> {
  const { gatekeeperMinor } = options;
  const cel = runsCel(gatekeeperMinor) && options.cel;
  const hidesNamespace = (gatekeeperMinor ?? REFERENCE_MINOR) < NAMESPACE_OBJECT_MINOR;
  const { deadlineMs = DEFAULT_LIMITS.deadlineMs, memoryMb = DEFAULT_LIMITS.memoryMb } = options;
  const shortcuts = options.shortcuts ?? shortcutsEnabled();
  const ofRole = (role: string): KubeObject[] => manifests.filter((manifest) => roleOf(manifest) === role);
  const templates = new Map(
    lastOfEach(ofRole('template'), ({ spec }) => textOf(valueAt(spec, 'crd', 'spec', 'names', 'kind'))),
  );
  const inRego = [...templates.values()].filter((template) => engineOf(template, cel) === 'rego');
  const others = options.alongside?.filter((template) => engineOf(template, cel) === 'rego') ?? [];
  const together = inRego.length === 0 ? [] : [...new Set([...others, ...inRego])];
  const sources = together.flatMap((template) => regoSourceOf(template) ?? []);
  // The Rego runtime and CEL are each loaded only by a set that needs them, to keep start-up short.
  const [compiled, runtime] =
    sources.length === 0
      ? []
      : await Promise.all([options.compiled ?? compileCached(sources, options), loadRegoRuntime()]);
  const set: ConstraintSet = { constraints: [], faults: [], compiled, limits: { deadlineMs, memoryMb }, shortcuts };
  if (compiled && options.explain) set.explainer = new Explainer(compiled, options.explain);
  const bindings: Binding[] = [];

  const binders = new Map<string, TemplateBinder | string>();
  for (const [kind, template] of templates) {
    const index = together.indexOf(template);
    const regoBinder: TemplateBinder = (parameters, constraint) => {
      const binding =
        bindings.push({ template: index, parameters: parameters ?? {}, readsInventory: readsInventory(template) }) - 1;
      const note = set.explainer?.watch(nameOf(constraint), index, parameters ?? {});
      return {
        relevantFields: () => (note ? undefined : set.program?.relevantFieldsIfKnown(binding)),
        evaluate(review) {
          note?.(review);
          return set.program?.evaluate(binding, review);
        },
      };
    };
    let binder: TemplateBinder | string = 'the template has neither Rego nor CEL that could be used';
    if (index >= 0) binder = regoErrorsOf(compiled, index) || regoBinder;
    else if (engineOf(template, cel) === 'cel') binder = await celBinder(template, options);
    binder = refusalOf(template, gatekeeperMinor) ?? binder;
    if (typeof binder !== 'string' && hidesNamespace && readsNamespace(template))
      binder = withoutNamespaceObject(binder, index < 0);
    if (typeof binder === 'string') set.faults.push({ object: template, message: binder });
    binders.set(kind, binder);
  }

  for (const [, manifest] of lastOfEach(ofRole('constraint'), (one) => `${one.kind}\0${nameOf(one)}`)) {
    const template = templates.get(manifest.kind);
    const binder =
      refusalOf(manifest, gatekeeperMinor) ??
      binders.get(manifest.kind) ??
      `missing ConstraintTemplate for the kind ${manifest.kind}`;
    const parameters = template && effectiveParameters(template, manifest);
    // Without strict field validation the API server drops an unknown parameter. Lint reports it.
    const problem =
      template &&
      checkParameters(template, manifest).find(
        ({ severity, code }) => severity === 'error' && code !== 'unknown-field',
      );
    const message = typeof binder === 'string' ? binder : problem?.message;
    if (message && (problem || !template)) set.faults.push({ object: manifest, message });
    const broken = unknownAnswer('error', `the constraint cannot be evaluated: ${message}`);
    const stored = withParameters(manifest, parameters);
    set.constraints.push({
      manifest: stored,
      template,
      matcher: compileMatch(valueAt(manifest, 'spec', 'match')),
      action: textOf(valueAt(manifest, 'spec', 'enforcementAction')) || 'deny',
      isCel: template !== undefined && !inRego.includes(template),
      readsInventory: template !== undefined && inRego.includes(template) && readsInventory(template),
      readsNamespace: template !== undefined && !hidesNamespace && readsNamespace(template),
      ...(typeof binder === 'string' || problem
        ? { evaluate: () => broken, relevantFields: () => undefined }
        : binder(parameters, stored)),
    });
  }
  if (compiled && runtime && bindings.length > 0) set.program = new runtime.RegoProgram(compiled, bindings, set.limits);
  return set;
}
