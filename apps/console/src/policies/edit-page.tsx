import { FilePlusIcon, Trash2Icon } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { useSend, useTenantQuery } from '../api/hooks.js';
import { queryString } from '../api/request.js';
import {
  LintDocument,
  PolicySetDocument,
  UploadVersionDocument,
  VersionFilesDocument,
  type ProblemFragment,
  type SourceFileInput,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { RequireRole } from '../session/require-role.js';
import { Action, RowAction } from '../ui/action.js';
import { StatusLine } from '../ui/badge.js';
import { Editor } from '../ui/editor/editor.js';
import { TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Page } from '../ui/page.js';
import { ErrorNotice, Loaded, Problems } from '../ui/states.js';
import { useUrlParams, useDebounced } from '../ui/use-url-params.js';
import { FileList } from './file-list.js';
import { LeaveGuard } from './leave-guard.js';

const FIRST_FILE = {
  path: 'policies.yaml',
  content: '# ConstraintTemplates, constraints and mutators, separated by ---\n',
};
const NO_PROBLEMS: ProblemFragment[] = [];

function SaveActions({ policySet, files }: { policySet: string; files: SourceFileInput[] }): ReactNode {
  const { page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  const ways: [string, (version: number) => string][] = [
    ['Save as a version', (version) => page('policy-sets', policySet, 'versions', version)],
    ['Save and propose', (version) => page('changes', 'new') + queryString({ policySet, version })],
  ];
  return ways.map(([label, next], index) => (
    <Action
      key={label}
      label={label}
      submit="Save"
      variant={index > 0 ? 'primary' : undefined}
      done="Version stored"
      run={(form) => send(UploadVersionDocument, { policySet, files, note: form.optional('note') })}
      then={({ uploadVersion }) => navigate(next(uploadVersion.number), { state: 'saved' })}
    >
      <TextField label="Note" name="note" spellCheck placeholder="What this version changes" />
    </Action>
  ));
}

function VersionEditor({
  policySet,
  from,
  original,
}: {
  policySet: string;
  from: number;
  original: SourceFileInput[];
}): ReactNode {
  const { page } = useTenant();
  const [files, setFiles] = useState(original);
  const [edited, setEdited] = useState(false);
  const [place, setPlace] = useState<{ file?: string; line?: number }>({});
  const file = files.find(({ path }) => path === place.file) ?? files[0] ?? FIRST_FILE;
  const lint = useTenantQuery(
    LintDocument,
    { files: useDebounced(files, 600) },
    { keepPrevious: true, skipLiveRefresh: true },
  );
  const problems = lint.data?.lint.problems ?? NO_PROBLEMS;
  const marks = useMemo(() => problems.filter((each) => each.file === file.path), [problems, file.path]);
  const jumpTo = useMemo(() => (place.line ? { line: place.line } : undefined), [place]);

  function edit(next: SourceFileInput[]): void {
    setFiles(next);
    setEdited(true);
  }
  async function addFile(form: FormValues): Promise<void> {
    const path = form.text('path');
    if (files.some((each) => each.path === path)) throw new Error(`There is a file ${path} already.`);
    edit([...files, { path, content: '' }]);
    setPlace({ file: path });
  }
  return (
    <Page
      title={`Edit ${policySet}`}
      parent={{ to: page('policy-sets', policySet), label: policySet }}
      summary={`${from > 0 ? `Starting from v${from}. ` : ''}Saving stores a new version, and changes no cluster.`}
      actions={<SaveActions policySet={policySet} files={files} />}
    >
      <div className="card workbench fill">
        <FileList files={files} current={file.path} problems={problems} onPick={(path) => setPlace({ file: path })} />
        <div className="pane">
          <div className="card-head">
            <code className="grow">{file.path}</code>
            <RowAction label="New file" submit="Add" icon={FilePlusIcon} run={addFile}>
              <TextField
                label="Path"
                name="path"
                required
                pattern=".+\.(ya?ml|json|rego)"
                placeholder="constraints/owner.yaml"
                hint="It ends in .yaml, .yml, .json or .rego."
              />
            </RowAction>
            {files.length > 1 && (
              <RowAction
                label="Remove file"
                icon={Trash2Icon}
                danger
                run={async () => edit(files.filter((each) => each !== file))}
              >
                <p>
                  The new version will not have <code>{file.path}</code>.
                </p>
              </RowAction>
            )}
          </div>
          <Editor
            key={file.path}
            label={file.path}
            initial={file.content}
            problems={marks}
            jumpTo={jumpTo}
            onChange={(content) => edit(files.map((each) => (each.path === file.path ? { ...each, content } : each)))}
          />
          <section className="pane-foot" aria-label="Problems" tabIndex={0}>
            {lint.error ? (
              <ErrorNotice error={lint.error} retry={lint.refetch} />
            ) : (
              <Problems problems={problems} onPick={({ file: path, line }) => setPlace({ file: path, line })} />
            )}
            {problems.length === 0 &&
              !lint.error &&
              (lint.isFetching ? (
                <StatusLine tone="neutral">Checking…</StatusLine>
              ) : (
                <StatusLine tone="good">No problems</StatusLine>
              ))}
          </section>
        </div>
      </div>
      {edited && <LeaveGuard />}
    </Page>
  );
}

function FromVersion({ policySet, initial }: { policySet: string; initial: number }): ReactNode {
  // Keep the first version number, so that another member's upload does not replace the text being edited.
  const [number] = useState(initial);
  const content = useTenantQuery(
    VersionFilesDocument,
    { policySet, number },
    { skipLiveRefresh: true, enabled: number > 0 },
  );
  if (!(number > 0)) return <VersionEditor policySet={policySet} from={0} original={[FIRST_FILE]} />;
  return (
    <Loaded query={content}>
      {({ versionContent }) => <VersionEditor policySet={policySet} from={number} original={versionContent.files} />}
    </Loaded>
  );
}

export function EditPage(): ReactNode {
  const { name = '' } = useParams();
  const from = useUrlParams().get('from');
  const set = useTenantQuery(PolicySetDocument, { name });
  return (
    <RequireRole role="author">
      <Loaded query={set}>
        {({ policySet }) => <FromVersion policySet={name} initial={Number(from ?? policySet.latestVersion)} />}
      </Loaded>
    </RequireRole>
  );
}
