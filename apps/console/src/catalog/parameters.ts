import type { FormValues } from '../ui/form-values.js';

/** The part of an openAPIV3Schema from which a field is made. */
export interface ParameterSchema {
  type?: string;
  description?: string;
  enum?: unknown[];
  items?: ParameterSchema;
  properties?: Record<string, ParameterSchema>;
}

export type Control = 'switch' | 'choices' | 'lines' | 'text' | 'json';

export function controlOf({ type, items }: ParameterSchema): Control {
  if (type === 'boolean') return 'switch';
  if (type === 'array' && items?.type === 'string') return items.enum ? 'choices' : 'lines';
  return type === 'string' ? 'text' : 'json';
}

export function propertiesOf(schema: unknown): [string, ParameterSchema][] {
  return Object.entries((schema as ParameterSchema | null)?.properties ?? {});
}

/** `exemptImages` becomes "Exempt images". */
export function labelOf(key: string): string {
  return key.charAt(0).toUpperCase() + key.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

export const linesOf = (text: string): string[] => text.split('\n').flatMap((line) => line.trim() || []);

function readValue(form: FormValues, name: string, schema: ParameterSchema): unknown {
  switch (controlOf(schema)) {
    case 'switch':
      return form.checked(name);
    case 'choices':
      return form.all(name);
    case 'lines':
      return linesOf(form.text(name));
    case 'text':
      return form.optional(name);
    case 'json':
      try {
        return form.text(name) === '' ? undefined : JSON.parse(form.text(name));
      } catch {
        throw new Error(`${name} is not valid JSON.`);
      }
  }
}

/** A policy's fields are named `POLICY.PARAMETER`. */
export function readParameters(form: FormValues, policy: string, schema: unknown): Record<string, unknown> {
  return Object.fromEntries(
    propertiesOf(schema).map(([key, field]) => [key, readValue(form, `${policy}.${key}`, field)]),
  );
}
