import { beforeAll, describe, expect, it } from 'vitest';
import { exampleFiles } from '@gatehouse/demo';
import { sharedHub, type Tenant } from '@gatehouse/testing';
import { constraint, requiredLabels, template } from './policies.fixture.js';

let t: Tenant;
beforeAll(async () => {
  t = await (await sharedHub()).createTenant();
});

describe('versions', () => {
  it('lists what an upload releases and what stays behind', async () => {
    await t.upload('starter', exampleFiles('policies'));
    const version = await t.viewer.get('policy-sets/starter/versions/1');
    expect(version).toMatchObject({ number: 1, uploadedBy: 'author', warnings: [] });
    expect(version.released).toContainEqual(
      expect.objectContaining({ kind: 'RequiredLabels', name: 'must-have-team' }),
    );
    expect(version.released.filter(({ file }: any) => file.startsWith('tests/'))).toEqual([]);
    expect(version.withheld).toContainEqual(expect.objectContaining({ kind: 'Pod' }));
  });

  it('gives the same digest to the same policies however they were saved', async () => {
    await t.author.post('policy-sets', { name: 'saved' });
    const text = requiredLabels();
    const bodies = [
      text,
      `# reordered\n${constraint()}---\n${template()}`,
      `\uFEFF${text.replaceAll('\n', '\r\n')}`,
      Buffer.from(`\uFEFF${text}`, 'utf16le'),
      {
        files: [
          { path: 'a\\template.yaml', content: template() },
          { path: './b.yml', content: constraint() },
        ],
      },
    ];
    const versions = [];
    for (const body of bodies) versions.push(await t.author.post('policy-sets/saved/versions', body));
    expect(versions.map(({ number }) => number)).toEqual([1, 2, 3, 4, 5]);
    expect(new Set(versions.map(({ digest }) => digest)).size).toBe(1);
    const other = await t.author.post('policy-sets/saved/versions', requiredLabels({ labels: ['owner'] }));
    expect(other.digest).not.toBe(versions[0].digest);
  });

  it('refuses an invalid upload with every problem by file and line, and stores nothing', async () => {
    await t.author.post('policy-sets', { name: 'broken' });
    const files = [
      { path: 'template.yaml', content: template().replace('count(missing) > 0', 'count(missing) > > 0') },
      { path: 'constraint.yaml', content: constraint().replace('excludedNamespaces', 'excludedNamespace') },
    ];
    const { body } = await t.author.request('post', 'policy-sets/broken/versions', { files }).expect(422);
    const errors = body.problems.filter(({ severity }: any) => severity === 'error');
    expect(errors.map(({ file, line }: any) => `${file}:${line}`).sort()).toEqual([
      'constraint.yaml:9',
      'template.yaml:21',
    ]);
    expect(await t.viewer.get('policy-sets/broken/versions')).toMatchObject({ items: [], totalCount: 0 });

    const answer = await t.author.request('post', '/graphql', {
      query: `mutation ($files: [SourceFileInput!]!) { uploadVersion(tenant: "${t.name}", policySet: "broken", files: $files) { number } }`,
      variables: { files },
    });
    expect(answer.body.errors[0].extensions).toMatchObject({ status: 422, problems: body.problems });
  });

  it.each([
    ['an empty body', ''],
    ['only a comment', '# nothing here\n'],
    ['a path outside the upload', { files: [{ path: '../x.yaml', content: template() }] }],
    [
      'one path twice',
      {
        files: [
          { path: 'x.yaml', content: template() },
          { path: './x.yaml', content: template() },
        ],
      },
    ],
  ])('refuses %s', async (_, body) => {
    await t.author.request('post', 'policy-sets', { name: 'refused' });
    await t.author.request('post', 'policy-sets/refused/versions', body).expect(422);
  });

  it('diffs any two versions, and calls out what is loosened', async () => {
    await t.upload('diffed', `${requiredLabels()}---\n${constraint({ name: 'extra' })}`);
    await t.upload('diffed', requiredLabels({ labels: ['owner'] }));
    await t.upload('diffed', requiredLabels({ action: 'warn' }));
    const diff = await t.viewer.get('policy-sets/diffed/diff?from=1&to=3');
    expect(diff).toMatchObject({ unchanged: 1, files: [{ path: 'upload.yaml', type: 'CHANGED' }] });
    expect(diff.objects).toMatchObject([
      { name: 'must-have-team', type: 'CHANGED', loosenings: [expect.stringMatching(/deny.*warn/)] },
      { name: 'extra', type: 'REMOVED', loosenings: [expect.any(String)] },
    ]);
    expect(diff.objects[0].patch).toContain('-  enforcementAction: deny\n+  enforcementAction: warn');
  });

  it('diffs files against the newest version without storing them', async () => {
    await t.upload('tried', requiredLabels());
    const diff = await t.viewer.post('policy-sets/tried/diff', requiredLabels({ labels: ['owner'] }));
    expect(diff).toMatchObject({ from: 1, unchanged: 1, objects: [{ name: 'must-have-team', type: 'CHANGED' }] });
    expect((await t.viewer.get('policy-sets/tried')).latestVersion).toBe(1);
  });

  it('keeps a set that a change refers to', async () => {
    await t.propose('kept', requiredLabels());
    await t.admin.request('delete', 'policy-sets/kept').expect(409);
    await t.upload('dropped', requiredLabels());
    await t.admin.delete('policy-sets/dropped');
    await t.viewer.request('get', 'policy-sets/dropped').expect(404);
  });
});
