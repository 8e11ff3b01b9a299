import { isRecord } from '@gatehouse/base';
import {
  asObject,
  CONSTRAINT_GROUP,
  didYouMean,
  error,
  GATEKEEPER_KINDS,
  groupOf,
  notAnObject,
  suggest,
  type FieldProblem,
  textOf,
  warning,
} from '@gatehouse/manifests';

const KINDS = [...GATEKEEPER_KINDS];

function apiVersionFor(kind: string, constraintKinds: ReadonlySet<string>): string | undefined {
  const known = GATEKEEPER_KINDS.get(kind);
  if (known) return `${known.group}/${known.versions[0]}`;
  return constraintKinds.has(kind) ? `${CONSTRAINT_GROUP}/v1beta1` : undefined;
}

/** Reports a document that is not released but looks like a misspelt Gatekeeper object. */
export function* checkUnrecognizedDocument(
  value: unknown,
  constraintKinds: ReadonlySet<string>,
): Generator<FieldProblem> {
  if (!isRecord(value)) return;
  const [apiVersion, kind] = [textOf(value.apiVersion), textOf(value.kind)];
  const group = groupOf(apiVersion) || apiVersion;
  const expectedApiVersion = apiVersionFor(kind, constraintKinds);
  const kindsOfGroup = KINDS.filter(([, known]) => known.group === group).map(([name]) => name);
  const resemblesGatekeeperGroup =
    group.includes('gatekeeper') ||
    (expectedApiVersion !== undefined && suggest(group, [groupOf(expectedApiVersion)]) !== undefined);
  // Many projects have a Config or a Provider of their own.
  const isDistinctiveKind = expectedApiVersion !== undefined && kind !== 'Config' && kind !== 'Provider';
  const object = asObject(value);
  if (typeof object === 'string') {
    const { code, message, fix } = notAnObject(object);
    if (resemblesGatekeeperGroup || isDistinctiveKind) yield error(code, [], message, fix);
  } else if (expectedApiVersion && (resemblesGatekeeperGroup || isDistinctiveKind)) {
    yield (resemblesGatekeeperGroup ? error : warning)(
      'unknown-kind',
      ['apiVersion'],
      `${kind} of ${apiVersion} is not Gatekeeper's, so it is not released`,
      `use apiVersion: ${expectedApiVersion}`,
    );
  } else if (kindsOfGroup.length > 0) {
    yield error(
      'unknown-kind',
      ['kind'],
      `${group} has no kind ${kind}`,
      didYouMean(kind, kindsOfGroup) ?? `use ${kindsOfGroup.join(', ')}`,
    );
  } else if (suggest(group, [CONSTRAINT_GROUP]) && !/^(status|connection|test|gator)\./.test(group)) {
    yield error(
      'unknown-kind',
      ['apiVersion'],
      `Gatekeeper has no group ${group}`,
      `use apiVersion: ${CONSTRAINT_GROUP}/v1beta1`,
    );
  }
}
