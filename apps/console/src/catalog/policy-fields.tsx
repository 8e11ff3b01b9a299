import type { ReactNode } from 'react';
import type { PackPolicyFragment } from '../generated/graphql.js';
import { Badge, Chips, type Tone } from '../ui/badge.js';
import { CheckField, TextArea, TextField } from '../ui/fields.js';
import { controlOf, labelOf, type ParameterSchema, propertiesOf } from './parameters.js';

const SEVERITY_TONES: Record<string, Tone> = { critical: 'bad', high: 'warn', medium: 'info' };

function ParameterField({
  name,
  label,
  schema,
  value,
}: {
  name: string;
  label: string;
  schema: ParameterSchema;
  value: unknown;
}): ReactNode {
  const field = { name, label, hint: schema.description };
  const list: unknown[] = Array.isArray(value) ? value : [];
  switch (controlOf(schema)) {
    case 'switch':
      return <CheckField {...field} defaultChecked={value === true} />;
    case 'choices':
      return (
        <fieldset className="field-group">
          <legend>{label}</legend>
          <div className="row">
            {schema.items?.enum?.map(String).map((choice) => (
              <CheckField
                key={choice}
                name={name}
                label={choice}
                value={choice}
                defaultChecked={list.includes(choice)}
              />
            ))}
          </div>
          <div className="detail">{schema.description}</div>
        </fieldset>
      );
    case 'lines':
      return (
        <TextArea
          {...field}
          className="mono"
          spellCheck={false}
          placeholder="One on each line"
          rows={Math.min(list.length + 1, 8)}
          defaultValue={list.join('\n')}
        />
      );
    case 'text':
      return <TextField {...field} defaultValue={String(value ?? '')} />;
    case 'json':
      return <TextArea {...field} className="mono" placeholder="JSON" defaultValue={JSON.stringify(value, null, 2)} />;
  }
}

/** A policy's guidance, with a form made from its template's schema. */
export function PolicyFields({ policy, included }: { policy: PackPolicyFragment; included: boolean }): ReactNode {
  const { name, description, severity, remediation, url, controls, parameterSchema } = policy;
  const values = policy.parameters as Record<string, unknown>;
  const hasValues = Object.values(values).some((value) => !Array.isArray(value) || value.length > 0);
  return (
    <section className="pack-policy stack snug" aria-label={name}>
      <div className="row">
        <CheckField name="included" value={name} label={name} defaultChecked={included} />
        {severity && <Badge tone={SEVERITY_TONES[severity]}>{severity}</Badge>}
        <span className="end">
          <Chips values={controls} />
        </span>
      </div>
      <p>{description}</p>
      <p className="detail">
        Fix: {remediation}{' '}
        {url && (
          <a href={url} target="_blank" rel="noreferrer">
            Read more
          </a>
        )}
      </p>
      <details open={hasValues}>
        <summary>Parameters</summary>
        <div className="stack">
          {propertiesOf(parameterSchema).map(([key, schema]) => (
            <ParameterField
              key={key}
              name={`${name}.${key}`}
              label={labelOf(key)}
              schema={schema}
              value={values[key]}
            />
          ))}
        </div>
      </details>
    </section>
  );
}
