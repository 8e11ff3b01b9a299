import { formatProblem } from '@gatehouse/base';
import type { Change } from '@gatehouse/changes';
import type { Evaluation, Impact, ImpactEntry, ImpactGroup } from '@gatehouse/evaluations';
import type { Exemption } from '@gatehouse/exemptions';
import type { PolicyDiff } from '@gatehouse/policies';
import { changeParts, looseningsOf } from './change-text.js';
import { EXIT, type ExitCode } from './command-error.js';
import type { HubClient, Listing, Serialized } from './hub-client.js';
import { bulletList, paragraphs, type ReportStyle } from './output/style.js';
import { escapeControls, formatCount, formatNumber, resourceText, truncate } from './output/text.js';

/** MAX_ROWS and MAX_TEXT_LENGTH keep a report short enough for a comment on a pull request. */
const MAX_ROWS = 10;
const MAX_TEXT_LENGTH = 300;

export interface ImpactDetails {
  byConstraint: Listing<ImpactGroup>;
  byCluster: Listing<ImpactGroup>;
  deniedWorkloads: Listing<ImpactEntry>;
  newViolations: Listing<ImpactEntry>;
}

export interface ImpactReport {
  change?: Serialized<Change>;
  exemption?: Serialized<Exemption>;
  evaluation?: Serialized<Evaluation>;
  details?: ImpactDetails;
  diffs?: PolicyDiff[];
  url?: string;
}

export async function loadDetails(
  hub: HubClient,
  evaluation: Serialized<Evaluation>,
): Promise<ImpactDetails | undefined> {
  if (!evaluation.impact || evaluation.detailsExpired) return undefined;
  const base = `evaluations/${evaluation.number}`;
  const [byConstraint, byCluster, deniedWorkloads, newViolations] = await Promise.all([
    hub.list<ImpactGroup>(`${base}/groups`, { by: 'CONSTRAINT' }, MAX_ROWS),
    hub.list<ImpactGroup>(`${base}/groups`, { by: 'CLUSTER' }, MAX_ROWS),
    hub.list<ImpactEntry>(`${base}/entries`, { types: 'DENIED' }, MAX_ROWS),
    hub.list<ImpactEntry>(`${base}/entries`, { types: 'NEW' }, MAX_ROWS),
  ]);
  return { byConstraint, byCluster, deniedWorkloads, newViolations } as ImpactDetails;
}

/** A failed check always fails the command. The impact fails it only for the findings that `failOn` names. */
export function exitCodeOfReport({ change, evaluation, diffs = [] }: ImpactReport, failOn: string[] = []): ExitCode {
  const impact = evaluation?.impact;
  if (!impact || ['FAILED', 'REJECTED', 'WITHDRAWN'].includes(change?.state ?? '')) return EXIT.no;
  const found: Record<string, number> = {
    'new-violations': impact.newViolations,
    'new-denials': impact.newDenials,
    'denied-workloads': impact.newlyDeniedWorkloads,
    mutations: impact.mutatedObjects,
    loosenings: looseningsOf(diffs, String, change?.loosenings).length,
  };
  if (failOn.some((name) => found[name])) return EXIT.no;
  // A mistyped selector picks no cluster, and so finds nothing.
  return failOn.includes('unknown') && (!impact.complete || impact.clusters === 0) ? EXIT.unknown : EXIT.ok;
}

export function formatImpactReport(
  { change, exemption, evaluation, details, diffs = [], url }: ImpactReport,
  given: ReportStyle,
): string {
  const style: ReportStyle = {
    ...given,
    quote: (text) => given.quote(truncate(escapeControls(text), MAX_TEXT_LENGTH)),
  };
  const { quote } = style;
  const shortList = (title: string, items: string[]): string | undefined =>
    bulletList(title, items.slice(0, MAX_ROWS), items.length);
  const { policySet, version, failures = [], problems = [], suites = [], impact } = { ...evaluation, ...change };
  const subject = `${version ? `version ${version} of ` : ''}${quote(policySet ?? '')}`;
  return paragraphs([
    style.heading(change ? `Change ${change.number}: ${quote(change.title)}` : `Preview of ${subject}`),
    ...(change ? changeParts(change, exemption, quote) : []),
    !change && !impact && `Evaluation ${evaluation?.number} is ${evaluation?.state}.`,
    shortList('Failures', failures.map(quote)),
    shortList(
      'Lint errors',
      problems.filter(({ severity }) => severity === 'error').map((each) => quote(formatProblem(each))),
    ),
    shortList(
      'Lint warnings',
      // The list is cut short, and an ignored Kustomization means that other policies are released than were meant.
      problems
        .filter(({ severity }) => severity === 'warning')
        .sort((a, b) => Number(b.code === 'kustomization-ignored') - Number(a.code === 'kustomization-ignored'))
        .map((each) => quote(formatProblem(each))),
    ),
    shortList(
      'Failed test cases',
      suites
        .filter(({ outcome }) => outcome === 'failed')
        .map((each) => `${quote(`${each.suite} ${each.test}/${each.case}`)}: ${quote(each.message ?? '')}`),
    ),
    shortList('Warnings', change?.warnings.map(quote) ?? []),
    ...(impact ? impactParts(impact, style) : []),
    shortList('Loosenings', looseningsOf(diffs, quote, change?.loosenings)),
    ...(details ? detailParts(details, style) : []),
    shortList(
      'Approvals',
      (change?.requirements ?? []).map(
        ({ name, approvals, missing }) => `${quote(name)}: ${approvals - missing} of ${approvals}`,
      ),
    ),
    url && style.link('Open in Gatehouse', url),
  ]);
}

function impactParts(impact: Serialized<Impact>, { quote, table }: ReportStyle): (string | undefined)[] {
  const { clusters, objects, oldestInventoryAt, staleClusters, unknownVerdicts, gaps } = impact;
  const age = oldestInventoryAt ? ` The oldest inventory is from ${quote(oldestInventoryAt)}.` : '';
  const unknowns = [
    ...(staleClusters > 0 ? [`stale inventory on ${formatCount(staleClusters, 'cluster')}`] : []),
    ...(unknownVerdicts > 0 ? [`${formatCount(unknownVerdicts, 'verdict')} on single objects`] : []),
    ...gaps.map(({ reason, clusters }) => `on ${formatCount(clusters, 'cluster')}: ${quote(reason)}`),
  ];
  const counts = {
    'New violations': impact.newViolations,
    Resolved: impact.resolvedViolations,
    Unchanged: impact.unchangedViolations,
    'New denials': impact.newDenials,
    'Denied workloads': impact.deniedWorkloads,
    'Mutated objects': impact.mutatedObjects,
  };
  return [
    `Judged on ${formatCount(objects, 'object')} of ${formatCount(clusters, 'cluster')}.${age}`,
    table(Object.keys(counts), [Object.values(counts)]),
    bulletList('Could not be judged, so the real impact may be larger', unknowns),
  ];
}

function detailParts(details: ImpactDetails, { quote, table }: ReportStyle): (string | undefined)[] {
  const groups = (title: string, { items, totalCount }: Listing<ImpactGroup>): (string | undefined)[] => {
    const rows = items.flatMap((group) => {
      const name = group.cluster ?? group.constraint?.name;
      const counts = [group.newViolations, group.resolvedViolations, group.unchangedViolations, group.deniedWorkloads];
      return name ? [[name, ...counts]] : [];
    });
    return [
      rows.length > 0 ? table([title, 'New', 'Resolved', 'Unchanged', 'Denied workloads'], rows) : undefined,
      totalCount > items.length
        ? `These are the ${items.length} hardest hit of ${formatNumber(totalCount)}.`
        : undefined,
    ];
  };
  const entries = (title: string, { items, totalCount }: Listing<ImpactEntry>): string | undefined => {
    const lines = items.map(
      ({ cluster, resource, constraint, message, alreadyDenied }) =>
        `${quote(cluster)} ${quote(resourceText(resource))}${alreadyDenied ? ' (denied today too)' : ''}: ${quote(`[${constraint?.name}] ${message}`)}`,
    );
    return bulletList(title, lines, totalCount);
  };
  return [
    ...groups('Constraint', details.byConstraint),
    ...groups('Cluster', details.byCluster),
    entries('Workloads whose next Pod would be denied', details.deniedWorkloads),
    entries('New violations', details.newViolations),
  ];
}
