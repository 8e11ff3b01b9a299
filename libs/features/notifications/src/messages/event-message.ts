import { type LoggedEvent, type LoggedLoosening, subjectId } from '@gatehouse/events';
import { HEADLINES } from './event-types.js';
import { counted, type Message, withRest } from './message.js';

const LABELS = {
  policySet: 'Policy set',
  version: 'Version',
  wave: 'Wave',
  clusters: 'Clusters',
  newDenials: 'New denials',
  approvers: 'Approved by',
  failures: 'Failures',
  reason: 'Reason',
  reasons: 'Reasons',
  comment: 'Comment',
  message: 'Message',
  paths: 'Fields',
  manager: 'Edited by',
  repaired: 'Repaired',
  lastSeenAt: 'Last seen',
  constraint: 'Constraint',
  namespaces: 'Namespaces',
  owner: 'Owner',
  expiresAt: 'Expires',
};
const MAX_COMBINED_LINES = 20;

function looseningLines(loosenings: LoggedLoosening[] = []): string[] {
  const lines = loosenings.slice(0, 10).map(({ kind, name, message }) => `Loosens ${kind}/${name}: ${message}`);
  return withRest(lines, loosenings.length);
}

export function eventMessage({ type, at, sequence, actor, subject, data }: LoggedEvent): Message {
  const [kind, name] = [subject.kind, subjectId(subject)];
  const it = kind === 'change' ? `change ${name} (${String(data.title)})` : `${kind} ${name}`;
  const headline = HEADLINES[type] ?? `${type}: {it}, by {actor}`;
  const capitalised = headline.startsWith('{it}') ? it.replace(/^./, (letter) => letter.toUpperCase()) : it;
  const drifted =
    type === 'cluster.drifted' || type === 'cluster.drift-repaired'
      ? [`Object: ${String(data.kind)}/${String(data.name)}`]
      : [];
  const facts = Object.entries(LABELS).flatMap(([key, label]) => {
    const text = [data[key] ?? []].flat().join(', ');
    return text ? `${label}: ${text}` : [];
  });
  return {
    type,
    timestamp: at.toISOString(),
    summary: headline.replace(/\{it\}|\{actor\}/g, (slot) => (slot === '{it}' ? capitalised : actor)),
    details: [...drifted, ...facts, ...looseningLines(data.loosenings as LoggedLoosening[] | undefined)],
    page: ['change', 'cluster'].includes(kind) ? `${kind}s/${encodeURIComponent(name)}` : 'events',
    event: { sequence, actor, subject: `${kind}/${name}` },
    data,
  };
}

/** Combines several clusters' events of one type, so that an outage of the fleet does not flood a channel. */
export function combineMessages(first: Message, others: Message[]): Message {
  if (others.length === 0) return first;
  const all = [first, ...others];
  const clusters = new Set(all.map(({ event }) => event?.subject)).size;
  const lines = all
    .slice(0, MAX_COMBINED_LINES)
    .map(({ summary, details }) => [summary, ...details.slice(0, 1)].join('. '));
  return {
    type: first.type,
    timestamp: first.timestamp,
    summary: `${counted(all.length, `${first.type} event`)} on ${counted(clusters, 'cluster')}`,
    details: withRest(lines, all.length),
    page: 'clusters',
    data: {},
  };
}
