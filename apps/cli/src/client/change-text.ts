import type { Loosening, Wave } from '@gatehouse/assignments';
import type { Change } from '@gatehouse/changes';
import type { Exemption } from '@gatehouse/exemptions';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import type { PolicyDiff } from '@gatehouse/policies';
import type { Serialized } from './hub-client.js';
import { bulletList, type ReportStyle } from './output/style.js';
import { formatCount, formatDuration, formatLabels, formatNames } from './output/text.js';
import { looseningLine } from './plan-report.js';

type Quote = ReportStyle['quote'];

/** The fields that a hub older than plans does not send are optional. */
type Added = 'releases' | 'loosenings' | 'reevaluating' | 'rollback';
export type ReadChange = Serialized<Omit<Change, Added> & Partial<Pick<Change, Added>>>;

export function releasesOf({ releases, policySet, version, digest }: ReadChange): Change['releases'] {
  return releases ?? [{ policySet, version, digest }];
}

/** A selector as `-l` takes it. */
function selectorText({ matchLabels, matchExpressions }: LabelSelector): string {
  const expressions = (matchExpressions ?? []).map(({ key, operator, values }) => {
    if (operator === 'Exists') return key;
    return operator === 'DoesNotExist' ? `!${key}` : `${key} ${operator.toLowerCase()} (${values?.join(',')})`;
  });
  return [formatLabels(matchLabels ?? {}), ...expressions].filter(Boolean).join(',');
}

function unfinishedRollbackText({ rollback }: ReadChange, quote: Quote): string | undefined {
  if (!rollback || rollback.finished) return undefined;
  const { unconfirmed, unconfirmedClusters } = rollback;
  const names = formatNames(unconfirmedClusters.map(quote), unconfirmed);
  return `The rollback is unfinished: ${formatCount(unconfirmed, 'cluster')} may still enforce it (${names}).`;
}

const REEVALUATING = 'It is being evaluated again. Approvals are kept if its impact is no worse.';

/** One line on where a change stands, and what it waits for. */
export function stateText(change: ReadChange): string {
  const { number, state, requirements, changesRequestedBy, haltReason, failures, reevaluating } = change;
  return [
    `Change ${number} is ${state}.`,
    reevaluating && REEVALUATING,
    ...requirements
      .filter(({ missing }) => missing > 0)
      .map(({ name, missing }) => `The rule "${name}" needs ${formatCount(missing, 'more approval')}.`),
    ...changesRequestedBy.map((member) => `${member} has requested changes.`),
    ...(haltReason ? [haltReason] : failures),
    unfinishedRollbackText(change, String),
  ]
    .filter(Boolean)
    .join(' ');
}

function subjectText(change: ReadChange, quote: Quote): string {
  if (change.type === 'EXEMPTION') return `exemption in ${quote(change.policySet)}`;
  return releasesOf(change)
    .map(
      ({ policySet, version }) => `${version ? `release of version ${version}` : 'retirement'} of ${quote(policySet)}`,
    )
    .join(' and ');
}

function waveText({ name, selector, enforcementOverride, soakSeconds }: Wave, index: number, quote: Quote): string {
  const picked = selectorText(selector);
  const terms = [
    picked ? quote(picked) : 'all targets',
    enforcementOverride ? `new and changed constraints as ${enforcementOverride}` : 'as written',
    ...(soakSeconds > 0 ? [`soak ${formatDuration(soakSeconds)}`] : []),
  ];
  return `Wave ${index + 1}${name ? ` (${quote(name)})` : ''}: ${terms.join(', ')}`;
}

function rolloutLines({ waves, rollout }: ReadChange, quote: Quote): string[] {
  const { autoRollback, maxSyncFailures, maxNewViolations } = rollout;
  const limits = [
    formatCount(maxSyncFailures, 'sync failure'),
    ...(typeof maxNewViolations === 'number' ? [formatCount(maxNewViolations, 'new violation')] : []),
  ];
  return [
    ...waves.map((wave, index) => waveText(wave, index, quote)),
    `${autoRollback ? 'Rolls back' : 'Halts'} above ${limits.join(' or ')}`,
  ];
}

function exemptionLines(exemption: Serialized<Exemption>, quote: Quote): string[] {
  const { constraint, namespaces, label, reason, owner, expiresAt, withheldFrom = [] } = exemption;
  const scope = label
    ? `objects labelled ${quote(`${label.key}=${label.value}`)}`
    : `the namespaces ${namespaces.map(quote).join(', ')}`;
  return [
    `Exempts: ${scope}, from ${quote(`${constraint.kind}/${constraint.name}`)}`,
    `Reason: ${quote(reason)}`,
    `Owner: ${quote(owner)}`,
    `Expires: ${quote(expiresAt)}`,
    ...(withheldFrom.length > 0 ? [`Has no effect on: ${formatNames(withheldFrom.map(quote))}`] : []),
  ];
}

/** The paragraphs that say where a change stands, and all that an approval of it binds to. */
export function changeParts(
  change: ReadChange,
  exemption: Serialized<Exemption> | undefined,
  quote: Quote,
): (string | undefined)[] {
  const { state, targets, selector, adopt, haltReason, reevaluating, release, revision } = change;
  const picked = selectorText(selector);
  const adoption = adopt ? "yes, it takes over others' objects of the same names" : 'no';
  return [
    `${state}: ${subjectText(change, quote)}, for ${formatCount(targets, 'cluster')}.`,
    reevaluating ? REEVALUATING : undefined,
    haltReason ? `Halted: ${quote(haltReason)}` : undefined,
    unfinishedRollbackText(change, quote),
    bulletList(release ? `Terms of release ${release}` : `Terms of revision ${revision}`, [
      `Selector: ${picked ? quote(picked) : 'all clusters'}`,
      ...(exemption ? exemptionLines(exemption, quote) : [`Adopt: ${adoption}`, ...rolloutLines(change, quote)]),
    ]),
  ];
}

/** The loosenings of a plan, with their owners, and then those that only the diffs show. */
export function looseningsOf(diffs: Pick<PolicyDiff, 'objects'>[], quote: Quote, planned: Loosening[] = []): string[] {
  const others = diffs.flatMap(({ objects }) =>
    objects.flatMap(({ kind, name, loosenings }) =>
      loosenings
        .filter((text) => !planned.some((each) => each.kind === kind && each.name === name && each.message === text))
        .map((text) => `${quote(`${kind}/${name}`)}: ${quote(text)}`),
    ),
  );
  return [...new Set([...planned.map((loosening) => looseningLine(loosening, quote)), ...others])];
}
