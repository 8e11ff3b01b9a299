import { CircleCheckIcon, CircleDashedIcon, CircleXIcon, InfoIcon, TriangleAlertIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SelectorInput } from '../generated/graphql.js';
import { sentenceCase } from '../text/format.js';
import { selectorTerms } from '../text/selector.js';

export type Tone = 'neutral' | 'info' | 'good' | 'warn' | 'bad';

const STATES: Record<Exclude<Tone, 'neutral'>, string> = {
  good: 'RELEASED SYNCED CONFIRMED VERIFIED SUCCEEDED ACTIVE DONE COMPLETE RESOLVED ADDED DELIVERED LINKED BY_GROUP ALLOWED COMPLIANT passed',
  info: 'EVALUATING IN_REVIEW ROLLING_OUT SYNCING SOAKING RUNNING QUEUED REQUESTED LISTING CHANGED EXEMPTED',
  warn: 'HALTED PAUSED ROLLED_BACK WITHHELD STALE DRIFTED DIFFERS UNREACHABLE LEAVING RETAINED KEPT_OUT UNKNOWN STOPPED warn warning',
  bad: 'FAILED ROLLBACK_UNFINISHED REJECTED CONFLICT UNREADABLE REMOVED DENIED VIOLATED failed deny error',
};

export const toneOf = (state: string): Tone =>
  (Object.entries(STATES).find(([, states]) => states.split(' ').includes(state))?.[0] as Tone) ?? 'neutral';

export function Badge({
  tone = 'neutral',
  title,
  children,
}: {
  tone?: Tone;
  title?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <span className={`badge ${tone}`} title={title}>
      {children}
    </span>
  );
}

/** Shows any state from the API, with the same colour on every page. */
export function StateBadge({ state }: { state: string }): ReactNode {
  return <span className={`badge dotted ${toneOf(state)}`}>{sentenceCase(state)}</span>;
}

/** An enforcement action, as Gatekeeper spells it. */
export function ActionBadge({ action }: { action: string }): ReactNode {
  return <Badge tone={toneOf(action)}>{action}</Badge>;
}

/** Values past `most` are only counted, and named in a tooltip. */
export function Chips({
  values,
  none = '—',
  most = Infinity,
}: {
  values: string[];
  none?: string;
  most?: number;
}): ReactNode {
  if (values.length === 0) return <span className="muted">{none}</span>;
  const rest = values.slice(most);
  return (
    <span className="chips">
      {values.slice(0, most).map((value, index) => (
        <code key={index}>{value}</code>
      ))}
      {rest.length > 0 && (
        <span className="detail" title={rest.join(', ')}>
          and {rest.length} more
        </span>
      )}
    </span>
  );
}

export function SelectorChips({ selector }: { selector: SelectorInput }): ReactNode {
  return <Chips values={selectorTerms(selector)} none="all clusters" />;
}

const STATUS_ICONS = {
  neutral: CircleDashedIcon,
  info: InfoIcon,
  good: CircleCheckIcon,
  warn: TriangleAlertIcon,
  bad: CircleXIcon,
};

export function StatusIcon({ tone }: { tone: Tone }): ReactNode {
  const Icon = STATUS_ICONS[tone];
  return <Icon className={`mark ${tone}`} />;
}

/** A line of a checklist. */
export function StatusLine({
  tone,
  detail,
  children,
}: {
  tone: Tone;
  detail?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="marked">
      <StatusIcon tone={tone} />
      <div>
        {children}
        {detail && <div className="detail">{detail}</div>}
      </div>
    </div>
  );
}
