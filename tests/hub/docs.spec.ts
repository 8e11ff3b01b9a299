import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Demo } from '@gatehouse/demo';
import { startHub, type Client, type Hub, type Verb } from '@gatehouse/testing';

const pages = [
  'README.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .sort()
    .map((name) => join('docs', name)),
]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(path, 'utf8') }));

/** The requests that name the demo tenant, each with the `json` block right after it, if there is one. */
const examples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```(http|graphql)\n([^`]*)```\n(?:\n```json\n([^`]*)```)?/gm)]
    .map(([, language, request, answer]) => ({
      path,
      language,
      request: request!,
      answer,
      title: request!.split('\n')[0],
    }))
    .filter(({ request }) => /tenants\/demo\b|"demo"/.test(request) && !request.startsWith('subscription')),
);

describe('the examples in the docs', () => {
  let hub: Hub;
  let client: Client;
  beforeAll(async () => {
    hub = await startHub();
    client = hub.client(await hub.api.get(Demo).create());
  });
  afterAll(() => hub.stop());

  function send(text: string) {
    const [, verb, path, body] = /^(\w+) (\S+)\n(?:.+\n)*\n?([^]*)$/.exec(text)!;
    return client.request(verb!.toLowerCase() as Verb, path!, body || undefined);
  }

  it.each(examples)('$path: $title', async ({ language, request, answer }) => {
    const expected = JSON.parse(answer ?? '{}');
    if (language === 'graphql') return expect(await client.graphql(request)).toMatchObject(expected);
    const { status, body, text } = await send(request);
    expect(status < 300 || status === expected.status, text).toBe(true);
    expect(body).toMatchObject(expected);
  });
});

it('links only to files that exist', () => {
  const links = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => join(dirname(path), target!)),
  );
  expect(links.length).toBeGreaterThan(20);
  expect(links.filter((target) => !existsSync(target))).toEqual([]);
});
