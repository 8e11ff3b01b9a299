import { parseSelector, picks, type LabelledCluster } from '@gatehouse/clusters';
import type { Row } from '@gatehouse/database';
import { matchesWildcard } from '@gatehouse/gatekeeper';
import { covers } from './messages/event-types.js';
import type { NewViolation } from './messages/violations-message.js';

export type WebhookFilter = Pick<Row.Webhook, 'events' | 'clusterSelector' | 'namespaces' | 'enforcementActions'>;

/** The clusters and namespaces that an event affects. An absent field matches every webhook's filter. */
export interface Affected {
  clusters?: LabelledCluster[];
  /** Names or patterns. */
  namespaces?: string[];
}

export const subscribes = ({ events }: WebhookFilter, type: string): boolean =>
  events.some((each) => covers(each, type));

export function matchesFilter(route: WebhookFilter, { clusters, namespaces }: Affected): boolean {
  const selector = parseSelector(route.clusterSelector);
  if (route.clusterSelector && clusters && !clusters.some((cluster) => picks(selector, cluster))) return false;
  if (route.namespaces.length === 0 || !namespaces) return true;
  return namespaces.some((theirs) =>
    route.namespaces.some((ours) => matchesWildcard(ours, theirs) || matchesWildcard(theirs, ours)),
  );
}

export function wantedViolations(
  route: WebhookFilter,
  cluster: LabelledCluster,
  opened: NewViolation[],
): NewViolation[] {
  if (!matchesFilter(route, { clusters: [cluster] })) return [];
  const { namespaces, enforcementActions } = route;
  return opened.filter(({ action, kind, namespace, name }) => {
    if (enforcementActions.length > 0 && !enforcementActions.includes(action)) return false;
    // As in Gatekeeper's match, a Namespace object counts as being in that namespace.
    const home = namespace || (kind === 'Namespace' ? name : '');
    return namespaces.length === 0 || (home !== '' && namespaces.some((pattern) => matchesWildcard(pattern, home)));
  });
}
