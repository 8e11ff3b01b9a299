import type { Change } from '@gatehouse/changes';
import type { Evaluation, Impact, ImpactEntry, ImpactGroup } from '@gatehouse/evaluations';
import { formatProblem } from '@gatehouse/manifests';
import type { PolicyDiff } from '@gatehouse/policies';
import { EXIT, type ExitCode } from './command-error.js';
import type { HubClient, Listing, Wire } from './hub-client.js';
import { list, paragraphs, type Style } from './output/style.js';
import { clipped, counted, figure, plain, resourceText } from './output/text.js';
import { looseningsOf } from './versions.js';

/** These keep a report short enough for a pull request's comment. */
const ROWS = 10;
const TEXT_LENGTH = 300;

const NOUNS = { RELEASE: 'release of', RETIRE: 'retirement of', EXEMPTION: 'exemption in' };

export interface Details {
  byConstraint: Listing<ImpactGroup>;
  byCluster: Listing<ImpactGroup>;
  deniedWorkloads: Listing<ImpactEntry>;
  newViolations: Listing<ImpactEntry>;
}

export interface Report {
  change?: Wire<Change>;
  evaluation?: Wire<Evaluation>;
  details?: Details;
  diffs?: PolicyDiff[];
  url?: string;
}

export async function loadDetails(hub: HubClient, evaluation: Wire<Evaluation>): Promise<Details | undefined> {
  if (!evaluation.impact || evaluation.detailsExpired) return undefined;
  const base = `evaluations/${evaluation.number}`;
  const [byConstraint, byCluster, deniedWorkloads, newViolations] = await Promise.all([
    hub.list<ImpactGroup>(`${base}/groups`, { by: 'CONSTRAINT' }, ROWS),
    hub.list<ImpactGroup>(`${base}/groups`, { by: 'CLUSTER' }, ROWS),
    hub.list<ImpactEntry>(`${base}/entries`, { types: 'DENIED' }, ROWS),
    hub.list<ImpactEntry>(`${base}/entries`, { types: 'NEW' }, ROWS),
  ]);
  return { byConstraint, byCluster, deniedWorkloads, newViolations } as Details;
}

/** A failed check always fails the command. Of the impact, only what `failOn` names does. */
export function verdictOf({ change, evaluation, diffs = [] }: Report, failOn: string[] = []): ExitCode {
  const impact = evaluation?.impact;
  if (!impact || ['FAILED', 'REJECTED', 'WITHDRAWN'].includes(change?.state ?? '')) return EXIT.no;
  const found: Record<string, number> = {
    'new-violations': impact.newViolations,
    'new-denials': impact.newDenials,
    'denied-workloads': impact.newlyDeniedWorkloads,
    mutations: impact.mutatedObjects,
    loosenings: looseningsOf(diffs, String).length,
  };
  if (failOn.some((name) => found[name])) return EXIT.no;
  // A mistyped selector picks no cluster, and so finds nothing.
  return failOn.includes('unknown') && (!impact.complete || impact.clusters === 0) ? EXIT.unknown : EXIT.ok;
}

export function reportText({ change, evaluation, details, diffs = [], url }: Report, given: Style): string {
  const style: Style = { ...given, quote: (text) => given.quote(clipped(plain(text), TEXT_LENGTH)) };
  const { quote } = style;
  const few = (title: string, items: string[]): string | undefined => list(title, items.slice(0, ROWS), items.length);
  const { policySet, version, failures = [], problems = [], suites = [], impact } = { ...evaluation, ...change };
  const subject = `${version ? `version ${version} of ` : ''}${quote(policySet ?? '')}`;
  return paragraphs([
    style.heading(change ? `Change ${change.number}: ${quote(change.title)}` : `Preview of ${subject}`),
    change
      ? `${change.state}: ${NOUNS[change.type]} ${subject}, for ${counted(change.targets, 'cluster')}.`
      : !impact && `Evaluation ${evaluation?.number} is ${evaluation?.state}.`,
    change?.haltReason ? `Halted: ${quote(change.haltReason)}` : undefined,
    few('Failures', failures.map(quote)),
    few(
      'Lint errors',
      problems.filter(({ severity }) => severity === 'error').map((each) => quote(formatProblem(each))),
    ),
    few(
      'Failed test cases',
      suites
        .filter(({ outcome }) => outcome === 'failed')
        .map((each) => `${quote(`${each.suite} ${each.test}/${each.case}`)}: ${quote(each.message ?? '')}`),
    ),
    few('Warnings', change?.warnings.map(quote) ?? []),
    ...(impact ? impactParts(impact, style) : []),
    few('Loosenings', looseningsOf(diffs, quote)),
    ...(details ? detailParts(details, style) : []),
    few(
      'Approvals',
      (change?.requirements ?? []).map(
        ({ name, approvals, missing }) => `${quote(name)}: ${approvals - missing} of ${approvals}`,
      ),
    ),
    url && style.link('Open in Gatehouse', url),
  ]);
}

function impactParts(impact: Wire<Impact>, { quote, table }: Style): (string | undefined)[] {
  const { clusters, objects, oldestInventoryAt, staleClusters, unknownVerdicts, gaps } = impact;
  const age = oldestInventoryAt ? ` The oldest inventory is from ${quote(oldestInventoryAt)}.` : '';
  const blindSpots = [
    ...(staleClusters > 0 ? [`stale inventory on ${counted(staleClusters, 'cluster')}`] : []),
    ...(unknownVerdicts > 0 ? [`${counted(unknownVerdicts, 'verdict')} on single objects`] : []),
    ...gaps.map(({ reason, clusters }) => `on ${counted(clusters, 'cluster')}: ${quote(reason)}`),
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
    `Judged on ${counted(objects, 'object')} of ${counted(clusters, 'cluster')}.${age}`,
    table(Object.keys(counts), [Object.values(counts)]),
    list('Could not be judged, so the real impact may be larger', blindSpots),
  ];
}

function detailParts(details: Details, { quote, table }: Style): (string | undefined)[] {
  const groups = (title: string, { items, totalCount }: Listing<ImpactGroup>): (string | undefined)[] => {
    const rows = items.flatMap((group) => {
      const name = group.cluster ?? group.constraint?.name;
      const counts = [group.newViolations, group.resolvedViolations, group.unchangedViolations, group.deniedWorkloads];
      return name ? [[name, ...counts]] : [];
    });
    return [
      rows.length > 0 ? table([title, 'New', 'Resolved', 'Unchanged', 'Denied workloads'], rows) : undefined,
      totalCount > items.length ? `These are the ${items.length} hardest hit of ${figure(totalCount)}.` : undefined,
    ];
  };
  const entries = (title: string, { items, totalCount }: Listing<ImpactEntry>): string | undefined => {
    const lines = items.map(
      ({ cluster, resource, constraint, message, alreadyDenied }) =>
        `${quote(cluster)} ${quote(resourceText(resource))}${alreadyDenied ? ' (denied today too)' : ''}: ${quote(`[${constraint?.name}] ${message}`)}`,
    );
    return list(title, lines, totalCount);
  };
  return [
    ...groups('Constraint', details.byConstraint),
    ...groups('Cluster', details.byCluster),
    entries('Workloads whose next Pod would be denied', details.deniedWorkloads),
    entries('New violations', details.newViolations),
  ];
}
