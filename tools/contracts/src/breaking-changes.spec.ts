import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { graphqlBreaks, migrationBreaks, openApiBreaks } from './breaking-changes.js';
import { RELEASED, problemsOf } from './check.js';

const schema = readFileSync(RELEASED['schema.graphql'], 'utf8');
const openApi = readFileSync(RELEASED['openapi.json'], 'utf8');

/** Edits the released operation that adds a member. */
function breaksAfter(edit: (parts: Record<string, any>) => unknown) {
  const document = JSON.parse(openApi);
  const item = document.paths['/api/v1/tenants/{tenant}/members'];
  const body = item.post.requestBody.content['application/json'].schema;
  edit({ item, post: item.post, body, member: document.components.schemas.Member });
  return openApiBreaks(JSON.parse(openApi), document).join('\n');
}

describe('the OpenAPI document', () => {
  it.each<[string, Parameters<typeof breaksAfter>[0]]>([
    ['POST /api/v1/tenants/{tenant}/members: it was removed', ({ item }) => delete item.post],
    ['it now needs admin', ({ item }) => (item.get['x-access'] = 'admin')],
    ['parameters.limit was removed', ({ item }) => item.get.parameters.splice(1, 1)],
    ['parameters.limit is now required', ({ item }) => (item.get.parameters[1].required = true)],
    ['body.kind was removed', ({ body }) => delete body.properties.kind],
    ['body.kind is now required', ({ body }) => body.required.push('kind')],
    ['body.role no longer takes admin', ({ body }) => body.properties.role.enum.pop()],
    ['body.name has a new maxLength: 3', ({ body }) => (body.properties.name.maxLength = 3)],
    ['body.name can no longer be string', ({ body }) => (body.properties.name.type = 'integer')],
    ['it no longer answers 201', ({ post }) => delete post.responses[201]],
    ['answer.items[].role was removed', ({ member }) => delete member.properties.role],
    ['answer.name may now be absent', ({ member }) => (member.required = [])],
    ['answer.name can now be null', ({ member }) => (member.properties.name.type = ['string', 'null'])],
  ])('breaks when %s', (expected, edit) => {
    expect(breaksAfter(edit)).toContain(expected);
  });

  it('may grow', () => {
    const grown = breaksAfter(({ item, body, member }) => {
      item.put = item.post;
      body.properties.note = member.properties.note = { type: 'string' };
      body.properties.role.enum.push('owner');
      body.properties.name.maxLength *= 2;
      member.required.push('note');
    });
    expect(grown).toBe('');
  });
});

it('finds a GraphQL field that was renamed, and lets one be added', () => {
  expect(graphqlBreaks(schema, schema.replace('  me: Me!', '  myself: Me!'))).toEqual(['Query.me was removed.']);
  expect(graphqlBreaks(schema, schema.replace('  me: Me!', '  me: Me!\n  myself: Me!'))).toEqual([]);
});

it('finds a released migration that was edited, and a new one that would run before it', () => {
  expect(migrationBreaks({ '1': 'a', '3': 'b' }, { '1': 'x', '2': 'c', '3': 'b', '4': 'd' })).toEqual([
    '1 was edited or removed',
    '2 sorts before 3',
  ]);
});

it('finds a committed document that the code has left behind', () => {
  const committed = {
    'schema.graphql': readFileSync('schema.graphql', 'utf8'),
    'openapi.json': readFileSync('openapi.json', 'utf8'),
  };
  const stale = 'schema.graphql is out of date: run `npm run schema:print`';
  expect(problemsOf(committed)).not.toContain(stale);
  expect(problemsOf({ ...committed, 'schema.graphql': `${schema}\nscalar New\n` })).toContain(stale);
});
