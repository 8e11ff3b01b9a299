import { randomUUID } from 'node:crypto';
import { decodeText, isRecord } from '@gatehouse/base';
import type { GatorViolation } from '@gatehouse/gatekeeper';
import {
  asObject,
  describeObject,
  goQuote,
  type KubeObject,
  locateValues,
  nameOf,
  namespaceOf,
  printYaml,
} from '@gatehouse/manifests';
import type { Input } from '../../input/inputs.js';
import { printJunit } from './junit.js';
import { printGatorJson, withSortedKeys } from './manifests.js';
import { printSarif } from './sarif.js';

export interface ObjectViolation extends GatorViolation {
  object: KubeObject;
}

const TARGET = 'admission.k8s.gatekeeper.sh';

function hasAction(action: string, { enforcementAction, scopedActions = [] }: GatorViolation): boolean {
  return enforcementAction === action || scopedActions.includes(action);
}

export function denies(result: GatorViolation): boolean {
  return hasAction('deny', result);
}

export function printText(violations: ObjectViolation[]): string {
  const lines = violations.map(({ object, constraint, message }) => {
    const name = `${namespaceOf(object) && `${namespaceOf(object)}/`}${nameOf(object)}`;
    return `${object.apiVersion}/${object.kind} ${name}: [${goQuote(nameOf(constraint))}] Message: ${goQuote(message)}\n`;
  });
  return lines.join('');
}

/** JavaScript would round a number of many digits, so it passes through printing as a string with this prefix. */
const NUMBER_MARK = `number-${randomUUID()}-`;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|(-?\d[\d.eE+-]*)/g;

function withMarkedNumbers(json: string): unknown {
  return JSON.parse(
    json.replace(STRING_OR_NUMBER, (text, number?: string) => (number ? `"${NUMBER_MARK}${number}"` : text)),
  );
}

function withoutMarks(printed: string): string {
  return printed.replace(new RegExp(`"?${NUMBER_MARK}([\\d.eE+-]+)"?`, 'g'), '$1');
}

function metadataOf({ details, detailsJson }: GatorViolation): unknown {
  if (details === undefined) return undefined;
  return withSortedKeys({ details: detailsJson === undefined ? details : withMarkedNumbers(detailsJson) });
}

function constraintOf({ constraint }: GatorViolation): unknown {
  if (!isRecord(constraint.spec)) return withSortedKeys(constraint);
  return withSortedKeys({ ...constraint, spec: { enforcementAction: 'deny', ...constraint.spec } });
}

export function printJson(violations: ObjectViolation[], stats?: unknown): string {
  const list = violations.map((violation) => ({
    target: TARGET,
    msg: violation.message || undefined,
    metadata: metadataOf(violation),
    constraint: constraintOf(violation),
    enforcementAction: violation.enforcementAction,
    scopedActions: violation.scopedActions?.length ? violation.scopedActions : undefined,
    violatingObject: withSortedKeys(violation.object),
    trace: null,
  }));
  const results = list.length > 0 ? list : null;
  return withoutMarks(printGatorJson(stats ? { results, stats } : results));
}

export function printYamlResults(violations: ObjectViolation[], stats?: unknown): string {
  const results = violations.map((violation) => ({
    result: {
      target: TARGET,
      msg: violation.message,
      metadata: metadataOf(violation) ?? {},
      constraint: { object: constraintOf(violation) },
      enforcementaction: violation.enforcementAction,
      scopedenforcementactions: violation.scopedActions ?? [],
    },
    violatingObject: withSortedKeys(violation.object),
    trace: null,
  }));
  return withoutMarks(printYaml([stats ? { results, stats } : results]));
}

function ruleOf({ constraint }: GatorViolation): string {
  return `${constraint.kind}/${nameOf(constraint)}`;
}

export function printViolationsAsJunit(violations: ObjectViolation[], unknowns: string[]): string {
  const cases = [
    ...violations.map((violation) => ({
      name: describeObject(violation.object),
      classname: ruleOf(violation),
      [denies(violation) ? 'failure' : 'note']: violation.message,
    })),
    ...unknowns.map((failure) => ({ name: 'unknown answer', classname: 'gatehouse', failure })),
  ];
  return printJunit([
    { name: 'gatehouse test', cases: cases.length > 0 ? cases : [{ name: 'no violations', classname: 'gatehouse' }] },
  ]);
}

/** Parses the inputs a second time to find line numbers, which only SARIF needs. */
export function printViolationsAsSarif(violations: ObjectViolation[], inputs: Input[], namespace = ''): string {
  const keyOf = (object: KubeObject): string =>
    [object.apiVersion, namespaceOf(object) || namespace, object.kind, nameOf(object)].join(' ');
  const places = new Map<string, { file: string; line: number }>();
  for (const { path, bytes } of violations.length > 0 ? inputs : []) {
    for (const located of locateValues({ path, content: decodeText(bytes, path) }).values) {
      const object = asObject(located.value);
      if (typeof object !== 'string') places.set(keyOf(object), { file: path, line: located.positionOf().line });
    }
  }
  return printSarif(
    violations.map((violation) => ({
      rule: ruleOf(violation),
      level: denies(violation) ? 'error' : hasAction('warn', violation) ? 'warning' : 'note',
      message: `${describeObject(violation.object)}: ${violation.message}`,
      ...(places.get(keyOf(violation.object)) ?? { file: inputs[0]?.path ?? '', line: 1 }),
    })),
  );
}
