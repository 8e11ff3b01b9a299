import { ArrowUpIcon, PlusIcon, Trash2Icon } from 'lucide-react';
import { useRef, useState, type ReactNode } from 'react';
import type { PlanFragment, WaveInput } from '../../generated/graphql.js';
import { selectorText } from '../../text/selector.js';
import { Button, IconButton } from '../../ui/button.js';
import { CheckField, SelectField, TextField, type Choices } from '../../ui/fields.js';
import { durationText } from './proposal.js';

const OVERRIDES: Choices = [
  ['', 'As written'],
  ['warn', 'Warn only'],
  ['dryrun', 'Dry run'],
];

function WaveList({ initial }: { initial: WaveInput[] }): ReactNode {
  const [waves, setWaves] = useState(initial.map((wave, id) => ({ ...wave, id })));
  const nextId = useRef(initial.length);
  const moveUp = (index: number): void =>
    setWaves(waves.toSpliced(index - 1, 2, ...waves.slice(index - 1, index + 1).reverse()));
  return (
    <>
      {waves.map(({ id, name, selector, soakSeconds, enforcementOverride }, index) => (
        <fieldset key={id} className="wave-fields">
          <legend>Wave {index + 1}</legend>
          <input type="hidden" name="wave" value={id} />
          <TextField label="Name" name={`${id}.name`} defaultValue={name ?? ''} placeholder="Staging" />
          <TextField
            label="Clusters"
            name={`${id}.selector`}
            className="mono"
            defaultValue={selectorText(selector)}
            placeholder="all targets"
          />
          <TextField
            label="Soak"
            name={`${id}.soak`}
            defaultValue={durationText(soakSeconds ?? 0)}
            placeholder="30m, 2h, 1d"
          />
          <SelectField
            label="Enforcement"
            name={`${id}.override`}
            choices={OVERRIDES}
            defaultValue={enforcementOverride ?? ''}
          />
          <div className="row">
            <IconButton
              icon={ArrowUpIcon}
              label={`Move wave ${index + 1} up`}
              disabled={index === 0}
              onClick={() => moveUp(index)}
            />
            <IconButton
              icon={Trash2Icon}
              label={`Remove wave ${index + 1}`}
              onClick={() => setWaves(waves.toSpliced(index, 1))}
            />
          </div>
        </fieldset>
      ))}
      <div className="row">
        <Button icon={PlusIcon} onClick={() => setWaves([...waves, { id: nextId.current++ }])}>
          Add a wave
        </Button>
        <span className="detail">
          {waves.length > 0
            ? 'A last wave always brings all targets to the version as written.'
            : 'Without waves, all targets get it at once.'}
        </span>
      </div>
    </>
  );
}

export function RolloutFields({ initial }: { initial?: PlanFragment }): ReactNode {
  return (
    <>
      <h2>Rollout</h2>
      <WaveList initial={initial?.waves ?? []} />
      <div className="columns">
        <TextField
          label="Failing clusters to tolerate"
          name="maxSyncFailures"
          type="number"
          min={0}
          defaultValue={initial?.maxSyncFailures ?? 0}
        />
        <TextField
          label="New violations to tolerate"
          name="maxNewViolations"
          type="number"
          min={0}
          placeholder="any number"
          defaultValue={initial?.maxNewViolations ?? ''}
        />
      </div>
      <CheckField
        name="autoRollback"
        label="Roll back automatically"
        hint="Past either limit the rollout halts. With this, it also returns to the previous release."
        defaultChecked={initial?.autoRollback}
      />
    </>
  );
}
