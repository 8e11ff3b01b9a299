import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { decodeText } from '@gatehouse/base';
import { invalid, malformed } from '@gatehouse/config';
import type { Operation } from '../operation.js';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../page.js';
import { parseInput, requireStorable } from '../parse-input.js';
import { unwrap } from '../schemas.js';
import { DEFAULT_BODY_LIMIT, readBody } from './read-body.js';

type Fields = Record<string, unknown>;

const PAGING = {
  limit: z.int32().min(1).max(MAX_PAGE_SIZE).default(DEFAULT_PAGE_SIZE).describe('The size of the page.'),
  cursor: z.string().max(4096).optional().describe("The previous page's `nextCursor`."),
};

/** All the fields of a REST request. A list's filter and paging stand beside its other parameters. */
export function restInput({ kind, input, filter }: Operation): z.ZodObject {
  return kind === 'list' ? input.extend({ ...filter?.shape, ...PAGING }) : input;
}

export const takesBody = ({ route }: Operation): boolean => route?.method !== 'GET' && route?.method !== 'DELETE';

export async function readInput(operation: Operation, schema: z.ZodObject, request: FastifyRequest): Promise<Fields> {
  const { tenant, ...path } = request.params as Fields;
  const inPath = fromText(schema, operation.inTenant ? path : (request.params as Fields));
  const inBody = takesBody(operation) ? await fromBody(operation, request) : {};
  if (operation.route?.method === 'PATCH') requireSameAsPath(inBody, inPath);
  const fields = { ...fromText(schema, request.query as Fields), ...inBody, ...inPath };
  // An agent cannot correct what its cluster holds, so the features that receive its reports clean the text instead.
  if (operation.access !== 'agent') requireStorable(fields);
  const input = parseInput(schema, fields);
  if (operation.kind !== 'list') return input;
  const filter = Object.fromEntries(Object.entries(input).filter(([key]) => key in (operation.filter?.shape ?? {})));
  return { ...input, filter, page: { limit: input.limit, cursor: input.cursor } };
}

/** The path says what is being changed. A body that says otherwise asks for a renaming, which nothing offers. */
function requireSameAsPath(inBody: Fields, inPath: Fields): void {
  for (const [key, value] of Object.entries(inPath)) {
    if (Object.hasOwn(inBody, key) && inBody[key] !== value) {
      throw invalid(`${key}: it cannot change. Leave it out, or give the one in the path`);
    }
  }
}

async function fromBody(operation: Operation, request: FastifyRequest): Promise<Fields> {
  const body = await readBody(request, operation.bodyLimit ?? DEFAULT_BODY_LIMIT);
  return operation.document?.(body) ?? (body.length === 0 ? {} : parseJsonObject(body));
}

export function parseJsonObject(body: Buffer): Fields {
  let value: unknown;
  try {
    value = JSON.parse(decodeText(body));
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret.
    const position = /at position \d+/.exec(String(error))?.[0];
    throw malformed(`The body is not valid JSON${position ? ` (${position})` : ''}.`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw malformed('The body must be a JSON object.');
  }
  return value as Fields;
}

/** Reads path and query parameters. A list is repeated or comma-separated, and also answers to its singular. */
function fromText(schema: z.ZodObject, parameters: Fields): Fields {
  const fieldOf = (key: string): z.ZodType | undefined =>
    Object.hasOwn(schema.shape, key) ? unwrap(schema.shape[key]).core : undefined;
  return Object.fromEntries(
    Object.entries(parameters).map(([given, value]) => {
      const key = !fieldOf(given) && fieldOf(`${given}s`) instanceof z.ZodArray ? `${given}s` : given;
      return [key, coerce(fieldOf(key), value)];
    }),
  );
}

function coerce(schema: z.ZodType | undefined, value: unknown): unknown {
  if (schema instanceof z.ZodArray) {
    const items = [value].flat().flatMap((text) => String(text).split(','));
    return items.map((item) => coerce(unwrap(schema.element).core, item));
  }
  if (typeof value !== 'string') return value;
  if (schema instanceof z.ZodNumber && /^-?\d+(\.\d+)?$/.test(value)) return Number(value);
  if (schema instanceof z.ZodBoolean && /^(true|false)$/.test(value)) return value === 'true';
  return value;
}
