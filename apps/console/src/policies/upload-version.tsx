import { GitPullRequestArrowIcon, UploadIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend } from '../api/hooks.js';
import { queryString } from '../api/request.js';
import { UploadVersionDocument, type SourceFileInput } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { readText } from '../text/read-text.js';
import { Action } from '../ui/action.js';
import { LinkButton } from '../ui/button.js';
import { TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';

const POLICY_FILE = /\.(ya?ml|json|rego)$|(^|\/)Kustomization$/i;
/** React's types lack this attribute, which makes a file input choose a folder. */
const FOLDER_INPUT = { webkitdirectory: '' };

/**
 * Reads the chosen files. Paths omit the chosen folder's own name, which could otherwise mark every file as a fixture.
 */
async function readUpload(form: FormValues): Promise<SourceFileInput[]> {
  const inFolder = form
    .files('folder')
    .map((file) => ({ file, path: file.webkitRelativePath.replace(/^[^/]*\//, '') }))
    .filter(({ path }) => POLICY_FILE.test(path) && !/(^|\/)\./.test(path));
  const chosen = [...form.files('files').map((file) => ({ file, path: file.name })), ...inFolder];
  if (chosen.length === 0) throw new Error('Choose YAML or JSON files, or a folder that holds some.');
  return Promise.all(chosen.map(async ({ file, path }) => ({ path, content: await readText(file) })));
}

export function UploadVersion({ policySet }: { policySet: string }): ReactNode {
  const { page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  return (
    <Action
      label="Upload"
      title="Upload a version"
      icon={UploadIcon}
      done="Version stored"
      run={async (form) =>
        send(UploadVersionDocument, { policySet, files: await readUpload(form), note: form.optional('note') })
      }
      then={({ uploadVersion }) => navigate(page('policy-sets', policySet, 'versions', uploadVersion.number))}
    >
      <TextField label="Files" name="files" type="file" multiple accept=".yaml,.yml,.json,.rego" />
      <TextField
        label="Or a folder"
        name="folder"
        type="file"
        {...FOLDER_INPUT}
        hint="The upload is the whole version. Samples and tests in it are kept, and never released."
      />
      <TextField label="Note" name="note" spellCheck />
    </Action>
  );
}

export function ProposeLink(target: { policySet: string; version: number }): ReactNode {
  const { may, page } = useTenant();
  return (
    may('author') && (
      <LinkButton variant="primary" icon={GitPullRequestArrowIcon} to={page('changes', 'new') + queryString(target)}>
        Propose v{target.version}
      </LinkButton>
    )
  );
}
