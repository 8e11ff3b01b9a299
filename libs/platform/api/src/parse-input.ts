import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { invalid } from '@gatehouse/config';
import { unwrap } from './schemas.js';

const MAX_DEPTH = 200;
const SHOWN_ISSUES = 10;

/** Parses a request's input, or refuses it with every fault by its path. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, {
    error: (issue) => (issue.code === 'invalid_type' && issue.input === undefined ? 'it is required' : undefined),
  });
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, SHOWN_ISSUES).map((issue) => describe(schema, issue));
  throw invalid(faults.join('; '));
}

function describe(schema: z.ZodType, issue: z.core.$ZodIssue): string {
  const place = issue.path.length > 0 ? `${z.core.toDotPath(issue.path)}: ` : '';
  if (issue.code === 'invalid_key') return `${place}${issue.issues[0]?.message}`;
  if (issue.code !== 'unrecognized_keys') return `${place}${issue.message}`;
  const known = fieldsAt(schema, issue.path);
  const unknown = issue.keys.slice(0, SHOWN_ISSUES).map((whole) => {
    const key = whole.slice(0, 100);
    const near = known.length > 0 ? closest(key, known) : '';
    const hint = near && distance(key, near) <= 3 ? `did you mean "${near}"?` : `known: ${known.join(', ') || 'none'}`;
    return `unknown field ${JSON.stringify(key)} (${hint})`;
  });
  return `${place}${unknown.join(', ')}`;
}

function fieldsAt(schema: z.core.$ZodType | undefined, [step, ...rest]: PropertyKey[]): string[] {
  const core = schema && unwrap(schema).core;
  if (core instanceof z.ZodArray) return fieldsAt(core.element, rest);
  if (!(core instanceof z.ZodObject)) return [];
  return step === undefined ? Object.keys(core.shape) : fieldsAt(core.shape[String(step)], rest);
}

/** Refuses text that Postgres cannot store, wherever it is. */
export function requireStorable(value: unknown, path: PropertyKey[] = []): void {
  const place = (): string => z.core.toDotPath(path).slice(0, 200).replaceAll('\0', '\\0').toWellFormed();
  if (typeof value === 'string') {
    if (value.includes('\0')) throw invalid(`${place()}: it holds a NUL character`);
    if (!value.isWellFormed()) throw invalid(`${place()}: it is not valid Unicode`);
  } else if (typeof value === 'object' && value !== null && !(value instanceof Uint8Array)) {
    if (path.length > MAX_DEPTH) throw invalid(`${place()}: it is nested more than ${MAX_DEPTH} levels deep`);
    for (const [key, inner] of Object.entries(value)) {
      path.push(Array.isArray(value) ? Number(key) : key);
      requireStorable(key, path);
      requireStorable(inner, path);
      path.pop();
    }
  }
}
