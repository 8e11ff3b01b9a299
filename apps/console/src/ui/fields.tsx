import { SearchIcon, type LucideIcon } from 'lucide-react';
import { useEffect, useEffectEvent, useId, useState, type ComponentProps, type ReactNode } from 'react';
import { sentenceCase } from '../text/format.js';

interface Labelled {
  label: string;
  hint?: ReactNode;
}

type Control = (attributes: { id: string; 'aria-describedby'?: string }) => ReactNode;

function Field({ label, hint, children }: Labelled & { children: Control }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && (
        <div id={`${id}-hint`} className="detail">
          {hint}
        </div>
      )}
    </div>
  );
}

export function TextField({ label, hint, ...input }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(ids) => <input autoComplete="off" spellCheck={false} {...ids} {...input} />}
    </Field>
  );
}

export function TextArea({ label, hint, ...input }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(ids) => <textarea rows={3} {...ids} {...input} />}
    </Field>
  );
}

/** Values, or pairs of a value and its label. */
export type Choices = readonly (string | readonly [string | number, string])[];

function optionsOf(choices: Choices): ReactNode {
  return choices
    .map((choice) => (typeof choice === 'string' ? [choice, choice] : choice))
    .map(([value, label]) => (
      <option key={value} value={value}>
        {label}
      </option>
    ));
}

export function SelectField({
  label,
  hint,
  choices,
  ...select
}: Labelled & { choices: Choices } & ComponentProps<'select'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(ids) => (
        <select {...ids} {...select}>
          {optionsOf(choices)}
        </select>
      )}
    </Field>
  );
}

export function CheckField({ label, hint, ...input }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" {...input} />
      <span>
        {label}
        {hint && <span className="detail">{hint}</span>}
      </span>
    </label>
  );
}

interface Filter {
  label: string;
  value: string | undefined;
  onChange: (value: string) => void;
}

/** A select in a toolbar. */
export function Picker({ label, value = '', choices, onChange }: Filter & { choices: Choices }): ReactNode {
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      {optionsOf(choices)}
    </select>
  );
}

/** A day in a toolbar. */
export function DayPicker({ label, value, onChange }: Filter): ReactNode {
  // While a year is typed it passes through 0002, 0020 and 0202.
  const report = (day: string): unknown => day.startsWith('0') || onChange(day);
  return (
    <label className="row muted" title="Days begin at midnight UTC">
      {label}
      <input
        type="date"
        max="9999-01-01"
        defaultValue={value?.slice(0, 10)}
        onChange={({ target }) => report(target.value)}
      />
    </label>
  );
}

export const stateChoices = (any: string, states: readonly string[]): Choices => [
  ['', any],
  ...states.map((state) => [state, sentenceCase(state)] as const),
];

/** Reports its text once typing pauses, and follows `value` when something else changes it. */
export function SearchBox({
  label,
  value = '',
  icon: Icon = SearchIcon,
  onChange,
}: Filter & { icon?: LucideIcon }): ReactNode {
  const [text, setText] = useState(value);
  const [followed, setFollowed] = useState(value);
  if (value !== followed) {
    setFollowed(value);
    if (value !== text.trim()) setText(value);
  }
  const report = useEffectEvent(() => text.trim() !== value && onChange(text.trim()));
  useEffect(() => {
    const timer = setTimeout(() => report(), 300);
    return () => clearTimeout(timer);
  }, [text]);
  return (
    <span className="search">
      <Icon />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        spellCheck={false}
        value={text}
        onChange={({ target }) => setText(target.value)}
      />
    </span>
  );
}
