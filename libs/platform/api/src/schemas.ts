import { z } from 'zod';

// Keyed by definition, which `.describe()` keeps when it copies a schema.
const names = new WeakMap<object, string>();

/** Gives an object or an enum its name in GraphQL and OpenAPI. Call it last, after `.refine()` and the like. */
export function named<Schema extends z.ZodType>(name: string, schema: Schema): Schema {
  names.set(schema._zod.def, name);
  return schema;
}

export function nameOf(schema: z.core.$ZodType): string | undefined {
  return names.get(schema._zod.def);
}

/** The name that a schema has as an input type, in GraphQL and OpenAPI. */
export const inputName = (name: string): string => (/(Input|Filter)$/.test(name) ? name : `${name}Input`);

/** The name of a tenant, cluster, policy set, rule or webhook. */
export const Name = z
  .string()
  .max(100)
  .regex(/^[A-Za-z0-9]([\w.-]*[A-Za-z0-9])?$/, {
    error: 'use letters, digits, ".", "_" and "-", with a letter or digit at each end',
  });

/** A name that is only looked up. Its format is not checked, so a malformed one gives "not found". */
export const Reference = z.string().min(1).max(512);

export const NamespacePattern = z
  .string()
  .regex(/^\*?[a-z0-9-]{1,63}\*?$/, 'a namespace name, optionally with * in front or behind');

export const Line = z.string().trim().min(1).max(200);
export const Paragraphs = z.string().max(10_000);
export const Ordinal = z.int32().min(1);
export const Count = z.int32().min(0);
export const Labels = z.record(z.string(), z.string());

/** A time in a request: ISO 8601 with an offset, or a date, which means its start in UTC. */
export const Instant = z.preprocess(
  (value) =>
    z.union([z.iso.datetime({ offset: true }), z.iso.date()]).safeParse(value).success
      ? new Date(String(value))
      : value,
  z
    .date({ error: 'expected a time such as 2026-01-31T12:00:00Z' })
    .min(new Date('0001-01-02'))
    .max(new Date('9999-12-30')),
);

/** Several values of a filter, any of which may match. */
export function anyOf<Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> {
  return z.array(item).min(1).max(1000).optional();
}

export const ProblemSchema = named(
  'Problem',
  z.object({
    severity: named('Severity', z.enum(['error', 'warning'])),
    code: z.string(),
    file: z.string(),
    line: z.int32(),
    column: z.int32().optional(),
    message: z.string(),
    fix: z.string().optional(),
  }),
);

export interface Unwrapped {
  core: z.ZodType;
  /** May be left out of an input. */
  optional: boolean;
  nullable: boolean;
  defaulted: boolean;
  description?: string;
}

/** Looks through optional, nullable, default and pipe to the schema that gives a value its shape. */
export function unwrap(schema: z.core.$ZodType): Unwrapped {
  const found: Unwrapped = { core: schema as z.ZodType, optional: false, nullable: false, defaulted: false };
  for (;;) {
    const { core } = found;
    found.description ??= core.description;
    if (core instanceof z.ZodOptional) found.optional = true;
    else if (core instanceof z.ZodNullable) found.nullable = true;
    else if (core instanceof z.ZodDefault || core instanceof z.ZodPrefault) found.defaulted = true;
    else if (core instanceof z.ZodPipe) {
      found.core = (core.in instanceof z.ZodTransform ? core.out : core.in) as z.ZodType;
      continue;
    } else return found;
    found.core = core.unwrap() as z.ZodType;
  }
}
