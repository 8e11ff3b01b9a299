import type { ReactNode } from 'react';
import { useVersionChoices } from '../../policies/version-choices.js';
import { CheckField, SelectField, TextArea, TextField } from '../../ui/fields.js';
import { Loaded } from '../../ui/states.js';

export function TitleAndDescriptionFields({ change }: { change?: { title: string; description: string } }): ReactNode {
  return (
    <>
      <TextField label="Title" name="title" required maxLength={200} spellCheck defaultValue={change?.title} />
      <TextArea
        label="Description"
        name="description"
        defaultValue={change?.description}
        placeholder="What changes, and why"
      />
    </>
  );
}

export function AdoptField({ initial }: { initial: boolean }): ReactNode {
  return (
    <CheckField
      name="adopt"
      defaultChecked={initial}
      label="Adopt existing objects"
      hint="Takes over objects of the same names that others put in the clusters."
    />
  );
}

export function VersionField({
  policySet,
  label = 'Version',
  initial,
  onChange,
}: {
  policySet: string;
  label?: string;
  initial?: number;
  onChange?: (version: number) => void;
}): ReactNode {
  return (
    <Loaded query={useVersionChoices(policySet)}>
      {(choices) => (
        <SelectField
          key={choices.length}
          label={label}
          name={`version.${policySet}`}
          required
          choices={choices}
          defaultValue={initial}
          onChange={({ target }) => onChange?.(Number(target.value))}
          hint={choices.length === 0 && 'This set has no version yet. Upload one first.'}
        />
      )}
    </Loaded>
  );
}
