import { PencilIcon, RadarIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { useSend, useTenantQuery } from '../api/hooks.js';
import { SelectorField } from '../selectors/selector-field.js';
import {
  PreviewVersionDocument,
  VersionDocument,
  VersionFilesDocument,
  VersionManifestsDocument,
  type ProblemFragment,
  type VersionQuery,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { NotFoundPage } from '../shell/fallback-pages.js';
import { shortDigest } from '../text/format.js';
import { readSelector } from '../text/selector.js';
import { Action } from '../ui/action.js';
import { LinkButton } from '../ui/button.js';
import { CopyButton } from '../ui/code.js';
import { Editor } from '../ui/editor/editor.js';
import { Card, Page } from '../ui/page.js';
import { Empty, Loaded, Problems } from '../ui/states.js';
import { Table, type Column } from '../ui/table.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { VersionDiff } from './compare.js';
import { FileList } from './file-list.js';
import { ProposeLink } from './upload-version.js';

interface VersionName {
  policySet: string;
  number: number;
}

type ReleasedObject = VersionQuery['tenant']['version']['released'][number];

const OBJECTS: Column<ReleasedObject>[] = [
  { head: 'Name', cell: ({ name }) => <span className="lead">{name}</span> },
  { head: 'Kind', cell: ({ kind }) => kind },
  { head: 'File', cell: ({ file, line }) => <code>{`${file}:${line}`}</code> },
];

function Files({ version, problems }: { version: VersionName; problems: ProblemFragment[] }): ReactNode {
  const urlParams = useUrlParams();
  return (
    <Loaded query={useTenantQuery(VersionFilesDocument, version, { skipLiveRefresh: true })}>
      {({ versionContent: { files } }) => {
        const file = files.find(({ path }) => path === urlParams.get('file')) ?? files[0];
        return (
          <div className="card workbench tall">
            <FileList
              files={files}
              current={file?.path}
              problems={problems}
              onPick={(path) => urlParams.set({ file: path })}
            />
            {file && (
              <Editor
                key={file.path}
                label={file.path}
                initial={file.content}
                problems={problems.filter((each) => each.file === file.path)}
              />
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

function Manifests({ version }: { version: VersionName }): ReactNode {
  return (
    <Loaded query={useTenantQuery(VersionManifestsDocument, version, { skipLiveRefresh: true })}>
      {({ versionContent: { rendered } }) => (
        <Card title="What a cluster would receive" flush actions={<CopyButton text={rendered} />}>
          <div className="workbench tall">
            <Editor label="Rendered manifests" initial={rendered} />
          </div>
        </Card>
      )}
    </Loaded>
  );
}

function VersionActions({ version: { policySet, number } }: { version: VersionName }): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  if (!may('author')) return null;
  return (
    <>
      <LinkButton icon={PencilIcon} to={`${page('policy-sets', policySet, 'edit')}?from=${number}`}>
        Edit a copy
      </LinkButton>
      <Action
        label="Preview impact"
        icon={RadarIcon}
        submit="Evaluate"
        run={(form) =>
          send(PreviewVersionDocument, { policySet, number, selector: readSelector(form.text('selector')) })
        }
        then={({ previewVersion }) => navigate(page('evaluations', previewVersion.number))}
      >
        <p>See what this version would do, without opening a change.</p>
        <SelectorField />
      </Action>
      <ProposeLink policySet={policySet} version={number} />
    </>
  );
}

export function VersionPage(): ReactNode {
  const { name: policySet = '', ...parameters } = useParams();
  const number = Number(parameters.number);
  const version = { policySet, number };
  const { page } = useTenant();
  const query = useTenantQuery(VersionDocument, version, { skipLiveRefresh: true, enabled: number > 0 });
  if (!(number > 0)) return <NotFoundPage />;
  return (
    <Loaded query={query}>
      {({ version: { note, uploadedBy, createdAt, digest, warnings, released, withheld } }) => (
        <Page
          title={`${policySet} v${number}`}
          parent={{ to: page('policy-sets', policySet), label: policySet }}
          summary={
            <>
              {note && `${note} · `}uploaded by {uploadedBy} <Time at={createdAt} /> ·{' '}
              <code title={digest}>{shortDigest(digest)}</code>
            </>
          }
          actions={<VersionActions version={version} />}
        >
          {warnings.length > 0 && (
            <Card title="Warnings">
              <Problems problems={warnings} />
            </Card>
          )}
          <Tabs
            label="Version"
            tabs={[
              {
                id: 'released',
                label: 'Objects',
                count: released.length,
                content: (
                  <Card flush>
                    <Table
                      label="Released objects"
                      columns={OBJECTS}
                      rows={released}
                      empty={<Empty title="It releases nothing" />}
                    />
                  </Card>
                ),
              },
              withheld.length > 0 && {
                id: 'withheld',
                label: 'Stays behind',
                count: withheld.length,
                content: (
                  <Card flush>
                    <Table
                      label="Withheld objects"
                      rows={withheld}
                      columns={[...OBJECTS, { head: 'Why', cell: ({ reason }) => reason }]}
                    />
                  </Card>
                ),
              },
              {
                id: 'diff',
                label: 'Diff',
                content: <VersionDiff policySet={policySet} from={number - 1} to={number} />,
              },
              { id: 'files', label: 'Files', content: <Files version={version} problems={warnings} /> },
              { id: 'manifests', label: 'Manifests', content: <Manifests version={version} /> },
            ]}
          />
        </Page>
      )}
    </Loaded>
  );
}
