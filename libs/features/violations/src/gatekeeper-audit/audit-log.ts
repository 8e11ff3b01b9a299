import { isRecord } from '@gatehouse/base';
import { type Fields, stringsOf, textOf } from '@gatehouse/manifests';
import type { AuditEntry } from '@gatehouse/protocol';
import { constraintKey } from '../policies/effective-policy.js';
import type { AuditedList } from './audit-report.service.js';

interface Run {
  started: boolean;
  finished: boolean;
  /** Gatekeeper samples its log, so only a logged total shows that no line is missing. Its export drops none. */
  sampled: boolean;
  /** By constraint key. */
  entries: Map<string, AuditEntry[]>;
  totals: Map<string, number>;
}

/** The names of the same fields in Gatekeeper's log and in its export. */
const SPELLINGS = {
  log: {
    run: 'audit_id',
    event: 'event_type',
    message: 'msg',
    kind: 'constraint_kind',
    name: 'constraint_name',
    action: 'constraint_action',
    actions: 'constraint_enforcement_actions',
    resource: ['resource_group', 'resource_api_version', 'resource_kind', 'resource_namespace', 'resource_name'],
  },
  export: {
    run: 'id',
    event: 'eventType',
    message: 'message',
    kind: 'kind',
    name: 'name',
    action: 'enforcementAction',
    actions: 'enforcementActions',
    resource: ['resourceGroup', 'resourceAPIVersion', 'resourceKind', 'resourceNamespace', 'resourceName'],
  },
};
const EXPORT_EVENTS = new Map([
  ['audit is started', 'audit_started'],
  ['audit is completed', 'audit_finished'],
]);

/** `kubectl logs` and container runtimes put a time or a Pod's name before the JSON. */
function parseLine(line: string): Fields | undefined {
  const start = line.indexOf('{');
  try {
    const value: unknown = start < 0 ? undefined : JSON.parse(line.slice(start));
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Collects Gatekeeper's audit runs from the lines of its log, or of its disk export, in any order. */
export class AuditLog {
  /** The audit runs, by start time. */
  readonly runs = new Map<number, Run>();
  violations = 0;
  ignoredLines = 0;

  get completeRuns(): number[] {
    return [...this.runs].flatMap(([at, { started, finished }]) => (started && finished ? at : []));
  }

  add(line: string): void {
    if (line.trim() === '') return;
    const fields = parseLine(line);
    if (!fields || !this.take(fields)) this.ignoredLines++;
  }

  /**
   * For each constraint, the latest run that lists all its violations, and what later runs add. A complete export says
   * nothing of a constraint that it found no fault with, so those that are `known` to be audited are then clean.
   */
  rounds(known: Iterable<string>): AuditedList[][] {
    const whole = new Map<string, AuditedList>();
    const pieces = new Map<string, AuditedList>();
    const keys = new Set(known);
    for (const [at, { started, finished, sampled, entries, totals }] of [...this.runs].sort(([a], [b]) => a - b)) {
      const named = [...entries.keys(), ...totals.keys()];
      for (const key of named) keys.add(key);
      const isWhole = started && finished && !sampled;
      for (const key of isWhole ? keys : new Set(named)) {
        const listed = entries.get(key) ?? [];
        const total = totals.get(key) ?? (isWhole ? listed.length : undefined);
        const list = { key, at, total, entries: listed };
        if (total === undefined || listed.length < total) pieces.set(key, list);
        else {
          whole.set(key, list);
          pieces.delete(key);
        }
      }
    }
    return [[...whole.values()], [...pieces.values()]].filter((lists) => lists.length > 0);
  }

  private take(fields: Fields): boolean {
    const names = 'audit_id' in fields ? SPELLINGS.log : SPELLINGS.export;
    const text = (name: string): string => textOf(fields[name]);
    const at = /^\d{4}-\d\d-\d\dT/.test(text(names.run)) ? Date.parse(text(names.run)) : NaN;
    const event = text(names.event) || EXPORT_EVENTS.get(text(names.message));
    if (Number.isNaN(at)) return false;
    const run = this.runs.get(at) ?? {
      started: false,
      finished: false,
      sampled: names === SPELLINGS.log,
      entries: new Map(),
      totals: new Map(),
    };
    const key = constraintKey({ kind: text(names.kind), name: text(names.name) });
    const [group = '', version = '', kind = '', namespace = '', name = ''] = names.resource.map(text);

    if (event === 'audit_started') run.started = true;
    else if (event === 'audit_finished') run.finished = true;
    else if (!text(names.kind) || !text(names.name)) return false;
    else if (event === 'constraint_audited' && /^\d+$/.test(String(fields.constraint_violations))) {
      run.totals.set(key, Number(fields.constraint_violations));
    } else if (event === 'violation_audited' && kind && name) {
      const action = { enforcementAction: text(names.action), enforcementActions: stringsOf(fields[names.actions]) };
      if (!run.entries.has(key)) run.entries.set(key, []);
      run.entries.get(key)?.push({ group, version, kind, namespace, name, message: text(names.message), ...action });
      this.violations++;
    } else return false;
    this.runs.set(at, run);
    return true;
  }
}
