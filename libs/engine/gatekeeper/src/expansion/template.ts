import { isRecord } from '@gatehouse/base';
import { error, type KubeObject, nameOf, type FieldProblem, textOf, valueAt, warning } from '@gatehouse/manifests';
import { type ApplyTo, coversKind, readApplyTo } from '../mutation/apply-to.js';
import { checkApplyTo } from '../mutation/check-mutator.js';

export interface ExpansionTemplate {
  name: string;
  applyTo: ApplyTo[];
  templateSource: string;
  generates: { apiVersion: string; kind: string };
  enforcementAction: string;
}

export function readExpansionTemplate(manifest: KubeObject): ExpansionTemplate {
  const spec = isRecord(manifest.spec) ? manifest.spec : {};
  const [group, version, kind = ''] = ['group', 'version', 'kind'].map((field) =>
    textOf(valueAt(spec.generatedGVK, field)),
  );
  return {
    name: nameOf(manifest),
    applyTo: readApplyTo(spec.applyTo),
    templateSource: textOf(spec.templateSource),
    generates: { apiVersion: group ? `${group}/${version}` : (version ?? ''), kind },
    enforcementAction: textOf(spec.enforcementAction),
  };
}

export function expandsKind({ applyTo }: ExpansionTemplate, apiVersion: string, kind: string): boolean {
  return applyTo.some((entry) => coversKind(entry, apiVersion, kind));
}

function generatesInputOf({ generates }: ExpansionTemplate, next: ExpansionTemplate): boolean {
  return expandsKind(next, generates.apiVersion, generates.kind);
}

/** Whether what a template generates leads back to it. A cluster switches off every template on such a cycle. */
export function isOnCycle(template: ExpansionTemplate, templates: readonly ExpansionTemplate[]): boolean {
  const reached = new Set([template]);
  for (const current of reached) {
    if (generatesInputOf(current, template)) return true;
    for (const next of templates) if (generatesInputOf(current, next)) reached.add(next);
  }
  return false;
}

const POD_TEMPLATE = { Pod: 'spec.template' };

/** Where each built-in kind, as `group/Kind`, keeps the template of a kind that it makes. */
const TEMPLATE_SOURCES = new Map<string, Record<string, string>>([
  ['/PodTemplate', { Pod: 'template' }],
  ['/ReplicationController', POD_TEMPLATE],
  ['apps/DaemonSet', POD_TEMPLATE],
  ['apps/Deployment', POD_TEMPLATE],
  ['apps/ReplicaSet', POD_TEMPLATE],
  ['apps/StatefulSet', POD_TEMPLATE],
  ['batch/Job', POD_TEMPLATE],
  ['batch/CronJob', { Pod: 'spec.jobTemplate.spec.template', Job: 'spec.jobTemplate' }],
]);

/** Warns of a built-in kind that has its template elsewhere. Gatekeeper refuses every object that lacks the field. */
function* checkTemplateSource({ applyTo, templateSource, generates }: ExpansionTemplate): Generator<FieldProblem> {
  for (const { groups, kinds } of applyTo) {
    for (const kind of kinds) {
      const sources = groups.map((group) => TEMPLATE_SOURCES.get(`${group}/${kind}`)).find(Boolean);
      const actual = textOf(valueAt(sources, generates.kind));
      if (actual === '' || actual === templateSource) continue;
      const outcome = actual.startsWith(`${templateSource}.`)
        ? `the generated ${generates.kind} is not the one that it makes`
        : `Gatekeeper cannot expand it, and denies every ${kind}`;
      yield warning(
        'invalid-expansion',
        ['spec', 'templateSource'],
        `a ${kind} has no ${generates.kind} template at ${templateSource}, so ${outcome}`,
        `expand ${kind} with templateSource: ${actual}, in an ExpansionTemplate of its own if need be`,
      );
    }
  }
}

export function* checkExpansionTemplate(manifest: KubeObject): Generator<FieldProblem> {
  const template = readExpansionTemplate(manifest);
  const { apiVersion, kind } = template.generates;
  const code = 'invalid-expansion';
  // Gatekeeper refuses an incomplete `applyTo` entry in a mutator, but accepts it here, where it matches nothing.
  yield* checkApplyTo(manifest).map((problem) =>
    template.applyTo.length > 0 ? { ...problem, severity: 'warning' as const } : problem,
  );
  if (!template.templateSource) {
    yield error(
      code,
      ['spec', 'templateSource'],
      'templateSource is missing',
      'name the field that holds the template, such as spec.template',
    );
  } else yield* checkTemplateSource(template);
  const generated = ['spec', 'generatedGVK'];
  if (!kind || !/[^/]$/.test(apiVersion)) {
    yield (kind || apiVersion ? warning : error)(
      code,
      generated,
      'generatedGVK needs a version and a kind',
      'add them',
    );
  } else if (generatesInputOf(template, template)) {
    yield error(
      code,
      generated,
      `the template generates ${kind}, which it also applies to`,
      `remove ${kind} from applyTo`,
    );
  }
}
