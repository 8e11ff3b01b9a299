import type { EventType } from '@gatehouse/events';

export const NEW_VIOLATIONS = 'violations.new';
/** Stands for new violations and every event of the log, also those that have no headline here. */
export const EVERYTHING = '*';

/** The summary line for each type of event. `{it}` stands for the change or the cluster. */
export const HEADLINES: Partial<Record<EventType, string>> = {
  'change.proposed': '{actor} proposed {it}',
  'change.amended': '{actor} amended {it}',
  'change.evaluation-requested': '{actor} asked to evaluate {it} again',
  'change.evaluated': '{it} is ready for review',
  'change.basis-moved': '{it} is evaluated again, because its clusters have changed',
  'change.reevaluated': '{it} was evaluated again',
  'change.impact-worsened': '{it} needs new approvals, because its impact got worse',
  'change.failed': '{it} failed its checks',
  'change.base-moved': '{it} needs new approvals, because another release came first',
  'change.commented': '{actor} commented on {it}',
  'change.approved': '{actor} approved {it}',
  'change.changes-requested': '{actor} requested changes to {it}',
  'change.rejected': '{actor} rejected {it}',
  'change.withdrawn': '{actor} withdrew {it}',
  'change.break-glass': '{actor} broke the glass to release {it} without its approvals',
  'change.released': '{it} is released',
  'change.rolled-back': '{actor} rolled back {it}',
  'change.superseded': '{it} is superseded',
  'change.reinstated': '{it} is in force again',
  'release.created': '{it} is rolling out',
  'rollout.wave-started': '{it} reached its next wave',
  'rollout.wave-confirmed': 'Gatekeeper confirmed a wave of {it}',
  'rollout.halted': 'The rollout of {it} halted',
  'rollout.paused': '{actor} paused the rollout of {it}',
  'rollout.resumed': '{actor} resumed the rollout of {it}',
  'cluster.registered': '{actor} registered {it}',
  'cluster.deregistered': '{it} is deregistered',
  'cluster.drifted': '{it} drifted',
  'cluster.drift-repaired': 'Drift on {it} is repaired',
  'cluster.stale': '{it} is stale',
  'cluster.back': '{it} reports again',
  'cluster.sync-failed': '{it} failed to sync',
  'cluster.sync-resumed': '{it} syncs again',
  'cluster.loosened': '{it} enforces less, as something that was withheld has arrived',
  'cluster.needs-change': '{it} lacks a release that picks it',
  'exemption.expiring': 'The exemption of {it} expires soon',
  'exemption.expired': 'The exemption of {it} has expired',
};

/** A new webhook's events: those that call for action, and those that report the outcome. */
export const DEFAULT_EVENTS = [
  'change.evaluated',
  'change.failed',
  'change.impact-worsened',
  'change.rejected',
  'change.break-glass',
  'change.released',
  'change.rolled-back',
  'rollout.halted',
  'cluster.drifted',
  'cluster.stale',
  'cluster.back',
  'cluster.sync-failed',
  'cluster.sync-resumed',
  'cluster.needs-change',
  'exemption',
  NEW_VIOLATIONS,
];

export const EVENT_TYPES = [...Object.keys(HEADLINES), NEW_VIOLATIONS];

/** A pattern is a whole type, or its first part, as in the event log's filter. */
export function covers(pattern: string, type: string): boolean {
  return pattern === EVERYTHING || pattern === type || type.startsWith(`${pattern}.`);
}
