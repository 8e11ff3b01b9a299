// Everything that the event log can record: for each kind of subject, the types of event and the `data` of each.
// Types and field names are stored and sent to webhooks, so they can be added to but never changed.

type NoData = Record<never, never>;

/** What every event about a change repeats, so that it can be read alone. */
export interface ChangeSummary {
  title: string;
  policySet?: string;
  version?: number;
  /** Set for a change of several sets. */
  releases?: { policySet: string; version: number | null; digest: string | null }[];
}

/** One way in which a step's plan enforces less. */
export interface LoggedLoosening {
  policySet: string | null;
  kind: string;
  name: string;
  message: string;
  clusters: number;
}

/** What an approval is bound to. */
interface ApprovalBinding {
  comment: string;
  revision: number;
  digest?: string;
  selector: object;
  rollout: object;
  viaAuthorsToken: boolean;
  selfApproval: boolean;
}

interface ExemptionEnd {
  constraint: string;
  namespaces: string[];
  owner: string;
  expiresAt: Date;
}

export interface ChangeEvents {
  'change.proposed': {
    changeType: string;
    digest?: string;
    selector: object;
    rollout: object;
    adopt: boolean;
    exemption?: object;
  };
  'change.amended': { digest?: string; voidsApprovals: boolean };
  'change.evaluation-requested': NoData;
  'change.evaluated': { newDenials: number };
  'change.basis-moved': NoData;
  'change.reevaluated': { newDenials: number };
  'change.impact-worsened': { newDenials: number; reasons: string[] };
  'change.failed': { failures: string[] };
  'change.base-moved': { by: number };
  'change.commented': { comment: string };
  'change.approved': ApprovalBinding;
  'change.changes-requested': { comment: string };
  'change.rejected': { comment: string };
  'change.withdrawn': NoData;
  'change.break-glass': ApprovalBinding;
  'change.released': { release: number; clusters: number };
  'change.rolled-back': {
    reason?: string;
    loosenings?: LoggedLoosening[];
    conflicts?: string[];
    togetherWith?: number;
  };
  'change.superseded': NoData;
  'change.reinstated': NoData;
  'release.created': {
    release: number;
    digest?: string;
    selector: object;
    rollout: object;
    approvers: string[];
    loosenings: LoggedLoosening[];
    clusters: number;
  };
  'rollout.wave-started': { wave: number };
  'rollout.wave-confirmed': { wave: number };
  'rollout.halted': { reason: string };
  'rollout.paused': NoData;
  'rollout.resumed': { acceptedFailures?: string[]; acceptedViolations?: number };
  'exemption.expiring': ExemptionEnd;
  'exemption.expired': ExemptionEnd;
}

interface DriftedObject {
  kind: string;
  name: string;
  type: string;
  paths: string[];
  manager: string | null;
  repaired: boolean;
}

interface ClusterSettings {
  labels?: Record<string, string>;
  connection?: string;
  driftMode?: string;
  inventory?: object;
}

export interface ClusterEvents {
  'cluster.registered': ClusterSettings;
  'cluster.updated': ClusterSettings & { previousLabels?: Record<string, string>; loosenings?: LoggedLoosening[] };
  'cluster.leaving': { loosenings: LoggedLoosening[] };
  'cluster.loosened': { loosenings: LoggedLoosening[] };
  'cluster.deregistered': { policies: 'leave' | 'remove' };
  'cluster.token-rotated': { graceSeconds: number };
  'cluster.token-revoked': { graceSeconds: number };
  'cluster.drifted': DriftedObject;
  'cluster.drift-repaired': DriftedObject;
  'cluster.stale': { lastSeenAt: Date };
  'cluster.back': { lastSeenAt: Date };
  'cluster.sync-failed': { cause?: string; message: string | null };
  'cluster.sync-resumed': NoData;
  'cluster.needs-change': { reasons: string[] };
}

/** `via` is set when an identity provider's groups caused it. */
interface MemberEvents {
  'member.added': { role: string; kind?: string; via?: string; oidcSubject?: string; oidcIssuer?: string };
  'member.role-changed': { from: string; to: string; via?: string };
  'member.removed': { via?: string };
  'member.linked': { oidcSubject: string; oidcIssuer?: string };
  'member.unlinked': { oidcSubject: string; oidcIssuer?: string };
  'token.minted': { id: string; name: string; expiresAt?: Date };
  'token.revoked': { id: string; name: string };
}

export interface GroupEvents {
  'group-role.set': { from?: string; to: string; oidcIssuer?: string };
  'group-role.removed': { from: string; oidcIssuer?: string };
}

interface PolicySetEvents {
  'policy-set.created': NoData;
  'policy-set.updated': { description: string };
  'policy-set.deleted': NoData;
  'version.uploaded': { version: number; digest: string; importedFrom?: string };
}

/** The `data` of rule, tenant and webhook events is the settings that the request gave. */
export type RuleEvents = Record<'rule.created' | 'rule.updated' | 'rule.deleted', object>;
type TenantEvents = Record<'tenant.created' | 'tenant.updated', object>;
export type WebhookEvents = Record<`webhook.${'created' | 'updated' | 'secret-rotated' | 'deleted'}`, object>;

/** One of `Events` with its data, which may be left out if none of it is required. */
export type OneOf<Events> = {
  [Type in keyof Events]: NoData extends Events[Type]
    ? { type: Type; data?: Events[Type] }
    : { type: Type; data: Events[Type] };
}[keyof Events];

type About<Kind, Events> = OneOf<Events> & { subject: { kind: Kind; name: string } };

/** An event before it is appended. Once stored, its subject reads `change/7` or `cluster/prod-eu`. */
export type LogEntry =
  | (OneOf<ChangeEvents> & { subject: { kind: 'change'; number: number }; summary: ChangeSummary })
  | About<'cluster', ClusterEvents>
  | About<'member', MemberEvents>
  | About<'group', GroupEvents>
  | About<'policy-set', PolicySetEvents>
  | About<'rule', RuleEvents>
  | About<'tenant', TenantEvents>
  | About<'webhook', WebhookEvents>;

export type EventType = LogEntry['type'];
export type Subject = LogEntry['subject'];

/** The change's number, or the name of any other subject. */
export const subjectId = (subject: Subject): string =>
  subject.kind === 'change' ? String(subject.number) : subject.name;
