import { PlusIcon, Trash2Icon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { PolicySetNameFragment } from '../../generated/graphql.js';
import { Button, IconButton } from '../../ui/button.js';
import { SelectField, type Choices } from '../../ui/fields.js';
import { VersionField } from './proposal-fields.js';

export interface OtherSet {
  policySet: string;
  retire: boolean;
}

export const SET_ACTIONS: Choices = [
  ['', 'Release a version'],
  ['retire', 'Retire the set'],
];

/** The sets that a change releases or retires beside its first. `sets` are those that can be chosen. */
export function OtherSetFields({
  sets,
  chosen,
  onChange,
}: {
  sets: PolicySetNameFragment[];
  chosen: OtherSet[];
  onChange: (chosen: OtherSet[]) => void;
}): ReactNode {
  const free = sets.map(({ name }) => name).filter((name) => !chosen.some(({ policySet }) => policySet === name));
  const [next] = free;
  return (
    <>
      {chosen.map(({ policySet, retire }, index) => (
        <fieldset key={index} className="wave-fields set-fields">
          <legend>Set {index + 2}</legend>
          <SelectField
            label="Policy set"
            choices={[policySet, ...free].sort()}
            value={policySet}
            onChange={({ target }) => onChange(chosen.with(index, { policySet: target.value, retire }))}
          />
          <SelectField
            label="What to do"
            choices={SET_ACTIONS}
            value={retire ? 'retire' : ''}
            onChange={({ target }) => onChange(chosen.with(index, { policySet, retire: target.value !== '' }))}
          />
          <div>{!retire && <VersionField key={policySet} policySet={policySet} />}</div>
          <div className="row">
            <IconButton
              icon={Trash2Icon}
              label={`Remove set ${index + 2}`}
              onClick={() => onChange(chosen.toSpliced(index, 1))}
            />
          </div>
        </fieldset>
      ))}
      {next !== undefined && (
        <div className="row">
          <Button small icon={PlusIcon} onClick={() => onChange([...chosen, { policySet: next, retire: false }])}>
            Add a set
          </Button>
          <span className="detail">Sets that share a template must change it together.</span>
        </div>
      )}
    </>
  );
}
