import { LayersIcon, PlusIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useList, useSend } from '../api/hooks.js';
import { CreatePolicySetDocument, PolicySetsDocument, type PolicySetFragment } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { PolicySetLink } from '../shell/links.js';
import { plural } from '../text/format.js';
import { Action } from '../ui/action.js';
import { Chips } from '../ui/badge.js';
import { TextField } from '../ui/fields.js';
import { Card, Page, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';

const COLUMNS: Column<PolicySetFragment>[] = [
  {
    head: 'Policy set',
    kind: 'wide',
    cell: ({ name, description }) => (
      <TwoLines detail={description}>
        <PolicySetLink name={name} />
      </TwoLines>
    ),
  },
  {
    head: 'Latest',
    kind: 'fit',
    cell: ({ latestVersion }) => (latestVersion ? `v${latestVersion}` : <span className="muted">No version</span>),
  },
  {
    head: 'In force',
    cell: ({ spread }) => (
      <Chips
        none="Nowhere"
        values={spread.map(({ version, clusters }) => `v${version} on ${plural(clusters, 'cluster')}`)}
      />
    ),
  },
  { head: 'Created', kind: 'fit', cell: ({ createdAt }) => <Time at={createdAt} /> },
];

export function PolicySetsPage(): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  const create = may('author') && (
    <Action
      label="New policy set"
      submit="Create"
      variant="primary"
      icon={PlusIcon}
      run={(form) =>
        send(CreatePolicySetDocument, { name: form.text('name'), description: form.optional('description') })
      }
      then={({ createPolicySet }) => navigate(page('policy-sets', createPolicySet.name))}
    >
      <TextField label="Name" name="name" required placeholder="baseline" />
      <TextField label="Description" name="description" />
    </Action>
  );
  return (
    <Page
      title="Policy sets"
      summary="Each is a line of immutable versions of templates, constraints and mutators."
      actions={create}
    >
      <Card flush>
        <PagedTable
          label="Policy sets"
          list={useList(PolicySetsDocument, {})}
          columns={COLUMNS}
          empty={
            <Empty icon={LayersIcon} title="No policy sets yet">
              Create one and upload your Gatekeeper files, or import what a cluster already enforces from its page.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
