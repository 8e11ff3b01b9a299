import { ShieldOffIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import {
  ExemptionsDocument,
  RevokeExemptionDocument,
  type ExemptionFragment,
  type ExemptionState,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { ChangeLink } from '../shell/links.js';
import { formatInstant, formatNumber, plural } from '../text/format.js';
import { RowAction } from '../ui/action.js';
import { Chips, SelectorChips, StateBadge } from '../ui/badge.js';
import { Picker, stateChoices } from '../ui/fields.js';
import { Card, Facts, Page, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { RequestExemption } from './request-exemption.js';

const scopeOf = ({ namespaces, label }: ExemptionFragment): string[] =>
  label ? [`${label.key}=${label.value}`] : namespaces;

export function ExemptionFacts({ exemption }: { exemption: ExemptionFragment }): ReactNode {
  const { constraint, label, reason, owner, expiresAt, state, hiddenViolations, withheldFrom } = exemption;
  return (
    <Facts
      of={{
        State: <StateBadge state={state} />,
        Constraint: (
          <>
            {constraint.name} <span className="muted">{constraint.kind}</span>
          </>
        ),
        [label ? 'Objects labelled' : 'Namespaces']: <Chips values={scopeOf(exemption)} />,
        Reason: <span className="prose">{reason}</span>,
        Owner: owner,
        Expires: formatInstant(expiresAt),
        'Withheld from': withheldFrom.length > 0 && <Chips values={withheldFrom} most={10} />,
        Hides: state === 'ACTIVE' && plural(hiddenViolations, 'violation'),
      }}
    />
  );
}

function Revoke({ number }: { number: number }): ReactNode {
  const send = useSend();
  return (
    useTenant().may('approver') && (
      <RowAction
        label="Revoke"
        title={`Revoke exemption #${number}`}
        danger
        done="Revoked"
        run={() => send(RevokeExemptionDocument, { number })}
      >
        <p>The constraint applies again at once, and what the exemption hides is open again.</p>
      </RowAction>
    )
  );
}

const COLUMNS: Column<ExemptionFragment>[] = [
  {
    head: 'Constraint',
    kind: 'wide',
    cell: ({ number, constraint, reason }) => (
      <TwoLines detail={`#${number} · ${reason}`}>
        <ChangeLink number={number}>{constraint.name}</ChangeLink>
      </TwoLines>
    ),
  },
  {
    head: 'State',
    kind: 'fit',
    cell: ({ state, unneeded, withheldFrom }) => (
      <>
        <StateBadge state={state} />
        {unneeded && withheldFrom.length === 0 && <div className="detail">No longer needed</div>}
        {withheldFrom.length > 0 && (
          <div className="detail" title={withheldFrom.join(', ')}>
            Withheld from {plural(withheldFrom.length, 'cluster')}
          </div>
        )}
      </>
    ),
  },
  { head: 'Exempts', cell: (exemption) => <Chips values={scopeOf(exemption)} /> },
  { head: 'Clusters', minor: true, cell: ({ selector }) => <SelectorChips selector={selector} /> },
  { head: 'Hides', kind: 'number', cell: ({ hiddenViolations }) => formatNumber(hiddenViolations) },
  { head: 'Owner', minor: true, cell: ({ owner }) => owner },
  { head: 'Expiry', kind: 'fit', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
  { head: 'Actions', kind: 'actions', cell: ({ number, state }) => state === 'ACTIVE' && <Revoke number={number} /> },
];

const STATES: ExemptionState[] = ['REQUESTED', 'ACTIVE', 'EXPIRED', 'REVOKED', 'DECLINED'];

export function ExemptionsPage(): ReactNode {
  const urlParams = useUrlParams();
  const list = useList(ExemptionsDocument, { filter: { states: urlParams.all<ExemptionState>('states') } });
  return (
    <Page
      title="Exemptions"
      summary="Reasoned, approved holes in constraints, which close by themselves."
      actions={<RequestExemption variant="primary" />}
    >
      <Card
        flush
        actions={
          <Picker
            label="State"
            value={urlParams.get('states')}
            choices={stateChoices('Any state', STATES)}
            onChange={(states) => urlParams.set({ states })}
          />
        }
      >
        <PagedTable
          label="Exemptions"
          list={list}
          columns={COLUMNS}
          keyOf={({ number }) => number}
          empty={
            <Empty icon={ShieldOffIcon} title="No exemptions">
              The quickest way to request one is from a row of the violations.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
