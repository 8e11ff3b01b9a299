// Calls of every operation, made from the served OpenAPI document and GraphQL schema and aimed at things that exist.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildClientSchema, getIntrospectionQuery, getNamedType, isLeafType, isNonNullType } from 'graphql';
import type { GraphQLField, GraphQLObjectType, GraphQLOutputType, GraphQLSchema } from 'graphql';
import { ADMIN_TOKEN, Client, createDatabase, postgresUrl, type Verb } from '@gatehouse/testing';
import { shapesOf } from '../../tools/contracts/src/breaking-changes.js';
import { serveGatehouse } from '../../tools/testing/src/command.js';
import {
  CONSTRAINT,
  MARK,
  POLICIES,
  furnishTenant,
  namespaces,
  startSink,
} from '../../tools/testing/src/furnished-tenant.js';
import type { FurnishedTenant } from '../../tools/testing/src/furnished-tenant.js';

export type Json = Record<string, any>;

export interface RestOperation {
  name: string;
  verb: Verb;
  /** As in the document, with `T` for the tenant's prefix. */
  route: string;
  /** Path parameters that name things of the furnished tenant. */
  path: Json;
  inBody: boolean;
  /** The other parameters and the body's fields, as one JSON Schema. */
  schema: Json;
}

const TENANT = '/api/v1/tenants/{tenant}';

/** A real `gatehouse serve` that logs all it can, with a furnished tenant. */
export async function startFurnishedHub() {
  const [databaseUrl, sink] = await Promise.all([createDatabase(postgresUrl()), startSink()]);
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-hub-'));
  const env = {
    DATABASE_URL: databaseUrl,
    GATEHOUSE_DATA_DIR: dataDir,
    GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
    GATEHOUSE_ENCRYPTION_KEY: 'the key of the tests',
    GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: 'true',
    GATEHOUSE_LOG_LEVEL: 'debug',
  };
  const server = await serveGatehouse([], { env });
  const t = await furnishTenant({ url: server.url, databaseUrl }, sink.host);
  const document = await t.admin.get('/api/openapi.json');
  return {
    ...server,
    t,
    env,
    schema: buildClientSchema(await t.admin.graphql(getIntrospectionQuery())),
    operations: await operationsOf(document, t),
    sample: sampler(document, t),
    async stop() {
      await server.stop();
      sink.stop();
      rmSync(dataDir, { recursive: true });
    },
  };
}

export type FurnishedHub = Awaited<ReturnType<typeof startFurnishedHub>>;

/** Reads come first and deletions last, so that most calls find what they name. */
async function operationsOf(document: Json, t: FurnishedTenant) {
  const operations: RestOperation[] = [];
  for (const [template, item] of Object.entries<Json>(document.paths)) {
    const route = template.replace(TENANT, 'T');
    const path = await existingThing(route, t);
    for (const [verb, { operationId: name, parameters, requestBody }] of Object.entries<Json>(item)) {
      const query = parameters.filter((each: Json) => each.in === 'query');
      const schema = requestBody?.content['application/json'].schema ?? {
        type: 'object',
        properties: Object.fromEntries(query.map((each: Json) => [each.name, each.schema])),
        required: query.flatMap((each: Json) => (each.required ? each.name : [])),
      };
      const numbers = parameters.filter((each: Json) => each.in === 'path' && each.schema.type === 'integer');
      for (const each of numbers) path[each.name] = Number(path[each.name]);
      operations.push({ name, verb: verb as Verb, route, path, inBody: Boolean(requestBody), schema });
    }
  }
  const order = ({ verb, route }: RestOperation) => (verb === 'get' ? 0 : verb === 'delete' ? 1000 - route.length : 1);
  return operations.sort((a, b) => order(a) - order(b));
}

/** Fills each parameter from the first item of the list that the path before it names. */
async function existingThing(route: string, t: FurnishedTenant) {
  const path: Json = {};
  let item: Json = {};
  for (const { 1: name, index } of route.matchAll(/\{(\w+)\}/g)) {
    const { body } = await t.admin.request('get', pathOf(route.slice(0, index - 1), path, t.name));
    const [first = item] = body.items ?? [];
    item = { ...first.resource, ...first };
    const value = [item[name!], item.name, item.number, item.id].find((each) => /^(string|number)$/.test(typeof each));
    path[name!] = String(value ?? 1);
  }
  return path;
}

const escaped = (value: unknown) => encodeURIComponent(String(value).toWellFormed());

function pathOf(route: string, path: Json, tenant: string) {
  return route
    .replace(/^T/, TENANT)
    .replace(/\{(\w+)\}/g, (_, name) => escaped(name === 'tenant' ? tenant : path[name]));
}

export function callRest(client: Client, tenant: string, operation: RestOperation, input: Json, path = operation.path) {
  const url = pathOf(operation.route, path, tenant);
  if (operation.inBody) return client.request(operation.verb, url, input);
  const pairs = Object.entries(input).flatMap(([name, value]) =>
    [value].flat().map((each) => `${name}=${escaped(each)}`),
  );
  return client.request(operation.verb, `${url}?${pairs.join('&')}`);
}

/** Makes a value of a schema that the hub would accept, with the optional fields that `wants` picks. */
function sampler(document: Json, t: FurnishedTenant) {
  const known: Json = {
    ...{ policySet: `${MARK}-set`, cluster: `a-${MARK}-snapshot`, constraint: { name: CONSTRAINT } },
    ...{ url: t.hookUrl, kubeconfig: t.kubeconfig, events: ['*'], token: t.viewer.token, clusterSelector: 'env' },
    ...{ files: [{ path: 'policies.yaml', content: POLICIES }], manifests: namespaces('sample') },
    upsert: { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'pod', namespace: 'sample', labels: { team: 'a' } } },
    ...{ expiresAt: new Date(Date.now() + 86_400_000).toISOString(), wait: 0 },
  };
  let names = 0;
  const sample = (schema: Json, wants: () => boolean = () => false, name = ''): any => {
    const shape = shapesOf(document, schema)[0]!;
    const given = known[name];
    const type = Array.isArray(given) ? 'array' : typeof given === 'number' ? 'integer' : typeof given;
    if (type === shape.type && (shape.required ?? []).every((key: string) => key in given))
      return structuredClone(given);
    if (shape.enum) return shape.enum[wants() ? shape.enum.length - 1 : 0];
    if (shape.type === 'array') return [sample(shape.items, wants, name.replace(/s$/, ''))];
    if (shape.type === 'boolean') return wants();
    if (shape.type === 'integer' || shape.type === 'number') return Math.max(shape.minimum ?? 1, 1);
    if (shape.type === 'string') return shape.format === 'date-time' ? new Date().toISOString() : `sample-${names++}`;
    const fields = Object.entries<Json>(shape.properties ?? {}).filter(
      ([key]) => shape.required?.includes(key) || wants(),
    );
    const entries = fields.map(([key, field]) => [key, sample(field, wants, key)]);
    if (shape.additionalProperties?.type && wants()) entries.push(['key', sample(shape.additionalProperties, wants)]);
    return Object.fromEntries(entries);
  };
  return sample;
}

export interface GraphqlField {
  parent: 'Query' | 'Mutation' | 'Subscription' | 'Tenant';
  field: GraphQLField<unknown, unknown>;
}

/** Every way into the schema. What lies below these fields is reached through their selections. */
export function graphqlFields(schema: GraphQLSchema): GraphqlField[] {
  return (['Query', 'Tenant', 'Subscription', 'Mutation'] as const).flatMap((parent) =>
    Object.values((schema.getType(parent) as GraphQLObjectType).getFields()).map((field) => ({ parent, field })),
  );
}

function selectionOf(type: GraphQLOutputType, depth = 3): string {
  const named = getNamedType(type);
  if (isLeafType(named)) return '';
  const fields = Object.values((named as GraphQLObjectType).getFields()).filter(
    (field) => field.args.length === 0 && field.name !== 'edges',
  );
  const mayDescend = depth > 1 && named.name !== 'Tenant';
  const chosen = fields.filter((field) => mayDescend || isLeafType(getNamedType(field.type)));
  return `{ __typename ${chosen.map((field) => `${field.name} ${selectionOf(field.type, depth - 1)}`).join(' ')} }`;
}

/** `input` is the REST twin's, whose names GraphQL shares, except that it gathers a list's filters. */
export function graphqlRequest({ parent, field }: GraphqlField, tenant: string, input: Json) {
  const filter = field.args.find(({ name }) => name === 'filter');
  const filters = Object.keys(filter ? (getNamedType(filter.type) as GraphQLObjectType).getFields() : {});
  const given: Json = {
    ...input,
    ...{ first: input.limit, after: input.cursor ?? input.after },
    filter: Object.fromEntries(Object.entries(input).filter(([name]) => filters.includes(name))),
    [field.name === 'tenant' ? 'name' : 'tenant']: tenant,
  };
  const args = field.args.filter(({ name, type }) => given[name] !== undefined || isNonNullType(type));
  const variables = Object.fromEntries(
    args.map(({ name, type }) => [name, given[name] ?? (`${type}` === 'Int!' ? 1 : 'sample')]),
  );
  const list = (items: string[]) => (items.length > 0 ? `(${items.join()})` : '');
  const call = `${field.name}${list(args.map(({ name }) => `${name}: $${name}`))} ${selectionOf(field.type)}`;
  const head = `${parent === 'Tenant' ? 'query' : parent.toLowerCase()}${list(args.map(({ name, type }) => `$${name}: ${type}`))}`;
  return { query: `${head} { ${parent === 'Tenant' ? `tenant(name: "${tenant}") { ${call} }` : call} }`, variables };
}
