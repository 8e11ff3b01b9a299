import { ScrollTextIcon, ShieldCheckIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Link } from 'react-router';
import { useList, useSend } from '../api/hooks.js';
import { useLive } from '../api/live.js';
import { queryString } from '../api/request.js';
import {
  EventChainDocument,
  EventsDocument,
  EventsMovedDocument,
  type EventChainQuery,
  type EventFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { LooseningNotice, type ShownLoosening } from '../plans/loosening-notice.js';
import { formatInstant, plural } from '../text/format.js';
import { Action } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { DownloadLink } from '../ui/button.js';
import { CodeBlock } from '../ui/code.js';
import { Drawer } from '../ui/dialog.js';
import { DayPicker, SearchBox } from '../ui/fields.js';
import { Card, Facts, Page } from '../ui/page.js';
import { Empty, Notice } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';

function Subject({ subject }: { subject: string }): ReactNode {
  const { page } = useTenant();
  const [kind = '', name = ''] = subject.split('/');
  const section = { change: 'changes', cluster: 'clusters', 'policy-set': 'policy-sets' }[kind];
  return typeof section === 'string' && name ? <Link to={page(section, name)}>{subject}</Link> : subject;
}

/** What the events of planned steps record, beside their own fields. */
interface PlanEventData {
  loosenings?: ShownLoosening[];
  conflicts?: string[];
  reasons?: string[];
}

function EventDetails({ event }: { event: EventFragment }): ReactNode {
  const [open, setOpen] = useState(false);
  const { sequence, at, type, actor, subject, data, hash, previousHash } = event;
  const { loosenings = [], conflicts = [], reasons = [] } = (data ?? {}) as PlanEventData;
  return (
    <>
      <button type="button" className="link lead" onClick={() => setOpen(true)}>
        {type}
      </button>{' '}
      {loosenings.length > 0 && <Badge tone="warn">Loosens</Badge>}
      {open && (
        <Drawer title={`Event ${sequence}: ${type}`} onClose={() => setOpen(false)}>
          <Facts
            of={{
              Time: formatInstant(at),
              Actor: actor,
              Subject: <Subject subject={subject} />,
              Hash: <code>{hash}</code>,
              'Previous hash': <code>{previousHash}</code>,
            }}
          />
          {[...reasons, ...conflicts].map((text) => (
            <Notice key={text} tone="warn">
              {text}
            </Notice>
          ))}
          <LooseningNotice loosenings={loosenings} />
          <CodeBlock label="Data" text={JSON.stringify(data, null, 2)} />
        </Drawer>
      )}
    </>
  );
}

function ChainVerification({
  chain: { valid, events, head, fault },
}: {
  chain: EventChainQuery['tenant']['eventChain'];
}): ReactNode {
  return (
    <>
      {valid ? (
        <Notice tone="good" title="The chain is sound.">
          {plural(events, 'event')} checked.
        </Notice>
      ) : (
        <Notice tone="bad" title="The chain is broken.">
          {fault}
        </Notice>
      )}
      <CodeBlock label="Hash of the last sound event" text={head} />
      <p className="muted">Keep it elsewhere, to detect a rewritten log later.</p>
    </>
  );
}

const COLUMNS: Column<EventFragment>[] = [
  { head: 'No.', kind: 'fit', cell: ({ sequence }) => <span className="muted">{sequence}</span> },
  { head: 'Event', cell: (event) => <EventDetails event={event} /> },
  { head: 'Subject', cell: ({ subject }) => <Subject subject={subject} /> },
  { head: 'Actor', cell: ({ actor }) => actor },
  { head: 'Time', kind: 'number', cell: ({ at }) => <Time at={at} /> },
];

export function EventsPage(): ReactNode {
  const urlParams = useUrlParams();
  const send = useSend();
  const { rest } = useTenant();
  const [since, until] = [urlParams.get('since'), urlParams.get('until')];
  const filter = {
    types: urlParams.all('types'),
    actors: urlParams.all('actors'),
    subjects: urlParams.all('subjects'),
    since: since && `${since}T00:00:00Z`,
    until: until && `${until}T23:59:59.999Z`,
  };
  const list = useList(EventsDocument, { filter });
  useLive(EventsMovedDocument, {});
  const box = (key: string, label: string): ReactNode => (
    <SearchBox label={label} value={urlParams.get(key)} onChange={(value) => urlParams.set({ [key]: value })} />
  );
  const day = (key: string, label: string): ReactNode => (
    <DayPicker label={label} value={urlParams.get(key)} onChange={(value) => urlParams.set({ [key]: value })} />
  );
  return (
    <Page
      title="Event log"
      summary="Everything that was done in this tenant, append-only and hash-chained."
      actions={
        <>
          <Action
            label="Verify chain"
            submit="Verify"
            icon={ShieldCheckIcon}
            run={() => send(EventChainDocument, {})}
            reveal={({ tenant }) => <ChainVerification chain={tenant.eventChain} />}
          >
            <p>Computes every event's hash again, from the first one on.</p>
          </Action>
          <DownloadLink href={rest('events', 'export') + queryString(filter)}>Export</DownloadLink>
        </>
      }
    >
      <Card
        flush
        actions={
          <>
            {box('types', 'Type, such as change')}
            {box('subjects', 'Subject, such as change/7')}
            {box('actors', 'Actor')}
            {day('since', 'From')}
            {day('until', 'To')}
          </>
        }
      >
        <PagedTable
          label="Events"
          list={list}
          columns={COLUMNS}
          keyOf={({ sequence }) => sequence}
          empty={
            <Empty icon={ScrollTextIcon} title="No event matches">
              A subject or an actor must be given whole. A type may be only its first part.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
