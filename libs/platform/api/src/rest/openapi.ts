import { z } from 'zod';
import type { Operation } from '../operation.js';
import { ProblemDetails } from '../problem-details.js';
import { restInput, takesBody } from './read-input.js';
import { inputName, nameOf, unwrap } from '../schemas.js';

type Json = Record<string, unknown>;

/** Converts schemas, and collects the named ones for `components`. */
class Components {
  readonly schemas: Json = {};

  convert(schema: z.core.$ZodType, io: 'input' | 'output'): unknown {
    const { $schema, ...converted } = z.toJSONSchema(schema, {
      io,
      unrepresentable: 'any',
      override: ({ zodSchema, jsonSchema }) => {
        if (zodSchema instanceof z.ZodDate) Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
        // An answer may gain fields in a later release.
        if (io === 'output' && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
        const name = zodSchema instanceof z.ZodObject ? nameOf(zodSchema) : undefined;
        if (name) jsonSchema['x-name'] = io === 'input' ? inputName(name) : name;
      },
    });
    return this.hoist(converted);
  }

  private hoist(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.hoist(item));
    if (typeof value !== 'object' || value === null) return value;
    const { 'x-name': name, ...rest } = value as Json;
    const fields = Object.fromEntries(Object.entries(rest).map(([key, inner]) => [key, this.hoist(inner)]));
    if (typeof name !== 'string') return fields;
    const { description, default: fallback, ...definition } = fields;
    this.schemas[name] = definition;
    return { $ref: `#/components/schemas/${name}`, description, default: fallback };
  }
}

export function openApiDocument(operations: Operation[], version: string): Json {
  const components = new Components();
  const paths: Record<string, Json> = {};
  const problem = { 'application/problem+json': { schema: components.convert(ProblemDetails, 'output') } };
  for (const operation of operations) {
    if (!operation.route) continue;
    const { method, path } = operation.route;
    (paths[path.replace(/:(\w+)/g, '{$1}')] ??= {})[method.toLowerCase()] = {
      operationId: operation.name,
      summary: operation.summary,
      tags: [operation.tag],
      'x-access': operation.access,
      ...(operation.access === 'public' && { security: [] }),
      ...describeRequest(operation, path, components),
      responses: { ...describeAnswer(operation, components), default: { description: 'A refusal.', content: problem } },
    };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Gatehouse', version, license: { name: 'Apache-2.0', identifier: 'Apache-2.0' } },
    security: [{ bearer: [] }],
    paths,
    components: { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } }, schemas: components.schemas },
  };
}

function describeRequest(operation: Operation, path: string, components: Components): Json {
  const inPath = path.match(/(?<=:)\w+/g) ?? ([] as string[]);
  const { shape } = restInput(operation);
  const others = Object.entries(shape).filter(([name]) => !inPath.includes(name));
  const parameter = (name: string, place: string, schema: z.ZodType = z.string()): Json => {
    const { optional, defaulted, description } = unwrap(schema);
    const required = !optional && !defaulted;
    return { name, in: place, required, description, schema: components.convert(schema, 'input') };
  };
  const parameters = inPath.map((name) => parameter(name, 'path', shape[name]));
  if (!takesBody(operation)) {
    return { parameters: [...parameters, ...others.map(([name, schema]) => parameter(name, 'query', schema))] };
  }
  if (others.length === 0) return { parameters };
  const body = z.object(Object.fromEntries(others));
  const content = {
    'application/json': { schema: components.convert(body, 'input') },
    ...(operation.document && { 'application/yaml': { schema: { type: 'string' } } }),
  };
  return { parameters, requestBody: { required: !body.safeParse({}).success, content } };
}

function describeAnswer({ kind, output, produces, status = 200 }: Operation, components: Components): Json {
  if (produces) {
    const content = Object.fromEntries(produces.map((type) => [type, { schema: { type: 'string' } }]));
    return { 200: { description: 'The file.', content } };
  }
  const noContent = { 204: { description: 'Done; no content.' } };
  if (!output) return noContent;
  const page = z.object({ items: z.array(output), totalCount: z.int(), nextCursor: z.string().nullable() });
  const schema = components.convert(kind === 'list' ? page : output, 'output');
  return {
    [status]: { description: 'The result.', content: { 'application/json': { schema } } },
    ...(kind === 'rest' && noContent),
  };
}
