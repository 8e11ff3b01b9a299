import { FileCodeIcon, PencilIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate, useParams } from 'react-router';
import { useList, useSend, useTenantQuery } from '../api/hooks.js';
import { AssignmentTable } from '../changes/assignment-table.js';
import { ChangeTable } from '../changes/changes-page.js';
import {
  DeletePolicySetDocument,
  PolicySetDocument,
  UpdatePolicySetDocument,
  VersionsDocument,
  type PolicySetFragment,
  type VersionRowFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { plural, shortDigest } from '../text/format.js';
import { Action } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { LinkButton } from '../ui/button.js';
import { TextField } from '../ui/fields.js';
import { Form } from '../ui/form.js';
import { Card, Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { Compare } from '../policies/compare.js';
import { ProposeLink, UploadVersion } from '../policies/upload-version.js';

function History({ set: { name, spread } }: { set: PolicySetFragment }): ReactNode {
  const { page } = useTenant();
  const columns: Column<VersionRowFragment>[] = [
    {
      head: 'Version',
      kind: 'fit',
      cell: ({ number }) => (
        <Link className="lead" to={page('policy-sets', name, 'versions', number)}>
          v{number}
        </Link>
      ),
    },
    {
      head: 'Note',
      kind: 'wide',
      cell: ({ note, importedFrom }) => note || (importedFrom && `Imported from ${importedFrom}`),
    },
    {
      head: 'In force',
      kind: 'fit',
      cell: ({ number }) => {
        const clusters = spread.find(({ version }) => version === number)?.clusters;
        return clusters ? <Badge tone="good">{plural(clusters, 'cluster')}</Badge> : <span className="muted">—</span>;
      },
    },
    {
      head: 'Digest',
      kind: 'fit',
      minor: true,
      cell: ({ digest }) => <code title={digest}>{shortDigest(digest)}</code>,
    },
    {
      head: 'Uploaded',
      kind: 'fit',
      cell: ({ uploadedBy, createdAt }) => (
        <>
          <Time at={createdAt} /> <span className="muted">by {uploadedBy}</span>
        </>
      ),
    },
  ];
  return (
    <Card flush>
      <PagedTable
        label="Versions"
        list={useList(VersionsDocument, { policySet: name })}
        columns={columns}
        empty={
          <Empty icon={FileCodeIcon} title="No versions yet">
            Upload files or a folder, or write them in the editor. A version reaches no cluster until a change releases
            it.
          </Empty>
        }
      />
    </Card>
  );
}

function SetSettings({ set: { name, description } }: { set: PolicySetFragment }): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  const remove = may('admin') && (
    <Action
      label="Delete set"
      title={`Delete ${name}`}
      danger
      run={() => send(DeletePolicySetDocument, { name })}
      then={() => navigate(page('policy-sets'))}
    >
      <p>Its versions go with it. A set that a change refers to cannot be deleted; retire it instead.</p>
    </Action>
  );
  return (
    <div className="narrow">
      <Card>
        <Form
          submit="Save"
          done="Saved"
          secondary={remove}
          run={(form) => send(UpdatePolicySetDocument, { name, description: form.text('description') })}
        >
          <TextField label="Description" name="description" defaultValue={description} />
        </Form>
      </Card>
    </div>
  );
}

export function PolicySetPage(): ReactNode {
  const { name = '' } = useParams();
  const { may, page } = useTenant();
  return (
    <Loaded query={useTenantQuery(PolicySetDocument, { name })}>
      {({ policySet: set }) => (
        <Page
          title={name}
          summary={set.description}
          parent={{ to: page('policy-sets'), label: 'Policy sets' }}
          actions={
            may('author') && (
              <>
                <LinkButton icon={PencilIcon} to={page('policy-sets', name, 'edit')}>
                  Edit
                </LinkButton>
                <UploadVersion policySet={name} />
                {set.latestVersion && <ProposeLink policySet={name} version={set.latestVersion} />}
              </>
            )
          }
        >
          <Tabs
            label="Policy set"
            tabs={[
              { id: 'versions', label: 'Versions', count: set.latestVersion ?? 0, content: <History set={set} /> },
              set.latestVersion !== null && {
                id: 'compare',
                label: 'Compare',
                content: <Compare policySet={name} latest={set.latestVersion} />,
              },
              { id: 'clusters', label: 'In force', content: <AssignmentTable filter={{ policySets: [name] }} /> },
              {
                id: 'changes',
                label: 'Changes',
                content: <ChangeTable filter={{ policySets: [name] }} empty="No change refers to this set" />,
              },
              may('author') && { id: 'settings', label: 'Settings', content: <SetSettings set={set} /> },
            ]}
          />
        </Page>
      )}
    </Loaded>
  );
}
