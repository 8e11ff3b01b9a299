import { useState, type ReactNode } from 'react';
import { useSend, useTenantQuery } from '../api/hooks.js';
import { useTenant } from '../api/session-context.js';
import {
  AddPackDocument,
  type PackAction,
  PackDocument,
  type PackFragment,
  type PackPolicyFragment,
  PreviewVersionDocument,
} from '../generated/graphql.js';
import { SelectorField } from '../selectors/selector-field.js';
import { readSelector } from '../text/selector.js';
import { type Choices, SelectField, TextArea, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Form } from '../ui/form.js';
import { Card } from '../ui/page.js';
import { Notice } from '../ui/states.js';
import { useDebounced } from '../ui/use-url-params.js';
import type { PackPreview } from './pack-impact.js';
import { linesOf, readParameters } from './parameters.js';
import { PolicyFields } from './policy-fields.js';

const ACTIONS: Choices = [
  ['warn', 'warn: admit, with a warning'],
  ['dryrun', 'dryrun: only report'],
  ['deny', 'deny: refuse'],
];

/** The policies that a set has already, or else all. */
function includedOf({ policies }: PackFragment): PackPolicyFragment[] {
  const inSet = policies.filter(({ inPolicySet }) => inPolicySet);
  return inSet.length > 0 ? inSet : policies;
}

/** The text that every included policy has; undefined if they differ. */
function sharedBy(pack: PackFragment, textOf: (policy: PackPolicyFragment) => string): string | undefined {
  const [first, ...others] = new Set(includedOf(pack).map(textOf));
  return others.length === 0 ? first : undefined;
}

function SharedFields({ pack }: { pack: PackFragment }): ReactNode {
  const shared = sharedBy(pack, ({ action }) => action);
  const action = shared === 'scoped' ? undefined : shared;
  const namespaces = sharedBy(pack, ({ excludedNamespaces }) => excludedNamespaces.join('\n'));
  return (
    <>
      <SelectField
        label="Action"
        name="action"
        defaultValue={action}
        choices={action ? ACTIONS : [['', 'As the set has them'], ...ACTIONS]}
      />
      {namespaces === undefined ? (
        <p className="detail">The set's constraints exclude different namespaces, and keep them.</p>
      ) : (
        <TextArea
          label="Excluded namespaces"
          name="excludedNamespaces"
          className="mono"
          rows={6}
          spellCheck={false}
          defaultValue={namespaces}
          hint="One on each line."
        />
      )}
    </>
  );
}

interface PackFormProps {
  /** As the catalogue has it. */
  published: PackFragment;
  onPreview: (preview: PackPreview) => void;
}

export function PackForm({ published, onPreview }: PackFormProps): ReactNode {
  const { may } = useTenant();
  const send = useSend();
  const [typedSet, setTypedSet] = useState(published.name);
  const policySet = useDebounced(typedSet.trim());
  const inSet = useTenantQuery(
    PackDocument,
    { name: published.name, policySet: policySet || undefined },
    { keepPrevious: true, skipLiveRefresh: true },
  );
  const pack = inSet.data?.pack ?? published;
  // The fields start anew only when a set's own settings arrive.
  const key = JSON.stringify(pack.policies);

  async function preview(form: FormValues): Promise<PackPreview> {
    if (inSet.error) throw inSet.error;
    if (policySet !== typedSet.trim() || !inSet.data || inSet.isPlaceholderData)
      throw new Error("The set's settings were still loading. Check them, and try again.");
    if (!form.checked('included')) throw new Error('Include at least one policy.');
    const selector = readSelector(form.text('selector'));
    const policies = pack.policies.map(({ name, parameterSchema }) => ({
      name,
      omit: !form.all('included').includes(name),
      parameters: readParameters(form, name, parameterSchema),
      excludedNamespaces: form.checked('excludedNamespaces') ? linesOf(form.text('excludedNamespaces')) : undefined,
    }));
    const action = form.optional('action') as PackAction | undefined;
    const { number: version } = (await send(AddPackDocument, { policySet, pack: pack.name, action, policies })).addPack;
    const { previewVersion } = await send(PreviewVersionDocument, { policySet, number: version, selector });
    return { policySet, version, selector, evaluation: previewVersion.number };
  }

  const policies = (
    <Card flush title="Policies" key={key}>
      {pack.policies.map((policy) => (
        <PolicyFields key={policy.name} policy={policy} included={includedOf(pack).includes(policy)} />
      ))}
    </Card>
  );
  if (!may('author')) {
    return (
      <>
        <Notice tone="neutral">An author can see this pack's impact, and propose it.</Notice>
        <fieldset className="field-group" disabled>
          {policies}
        </fieldset>
      </>
    );
  }
  return (
    <div className="pack-form">
      <Form
        submit="Show the impact"
        secondary={<span className="detail grow">This stores a version of the set, and changes no cluster.</span>}
        run={preview}
        then={onPreview}
      >
        <div className="with-aside">
          {policies}
          <Card title="Settings">
            <TextField
              label="Policy set"
              required
              value={typedSet}
              onChange={({ target }) => setTypedSet(target.value)}
              hint={
                pack.policies.some(({ inPolicySet }) => inPolicySet)
                  ? 'It has this pack; these are its settings.'
                  : 'A new one, or one to add the pack to.'
              }
            />
            <SelectorField />
            <SharedFields key={key} pack={pack} />
          </Card>
        </div>
      </Form>
    </div>
  );
}
