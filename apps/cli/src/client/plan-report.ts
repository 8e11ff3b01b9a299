import type { Loosening, Plan } from '@gatehouse/assignments';
import { groupBy } from '@gatehouse/base';
import { bulletList, paragraphs, type ReportStyle } from './output/style.js';
import { formatCount, formatNames } from './output/text.js';

type Quote = ReportStyle['quote'];
type ClusterPlan = Plan['clusters'][number];

export function looseningLine(
  { policySet, kind, name, message, clusters, exampleClusters }: Loosening,
  quote: Quote,
): string {
  const owner = policySet === null ? 'of no set' : `of ${quote(policySet)}`;
  const where = formatNames(exampleClusters.map(quote), clusters);
  return `${quote(`${kind}/${name}`)}: ${quote(message)} (${owner}, on ${where})`;
}

function effectLines({ added, changed, removed, needsChange }: ClusterPlan, quote: Quote): string[] {
  const objects = Object.entries({ removes: removed, changes: changed, adds: added }).flatMap(([verb, list]) =>
    list.map(({ kind, name }) => `${verb} ${quote(`${kind}/${name}`)}`),
  );
  const lines = [...objects, ...needsChange.map((reason) => `withheld: ${quote(reason)}`)];
  return lines.length > 0 ? lines : ['no object changes'];
}

/** Clusters that the step treats alike share a list, so that the plan of a large fleet stays short. */
export function formatPlan(
  title: string,
  { clusters, loosenings, conflicts }: Plan,
  { quote, heading }: ReportStyle,
): string {
  const groups = [...groupBy(clusters, (cluster) => effectLines(cluster, quote).join('\n'))];
  return paragraphs([
    heading(`Plan: ${title}`),
    clusters.length === 0 && 'No cluster would enforce anything else.',
    ...groups.map(([lines, alike]) => {
      const names = formatNames(alike.map(({ name }) => quote(name)));
      return bulletList(`On ${formatCount(alike.length, 'cluster')} (${names})`, lines.split('\n'));
    }),
    bulletList(
      'Loosenings',
      loosenings.map((loosening) => looseningLine(loosening, quote)),
    ),
    bulletList('Conflicts, where clusters keep what they have', conflicts.map(quote)),
  ]);
}
