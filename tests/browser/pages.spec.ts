import { beforeAll, describe, expect, it } from 'vitest';
import { Demo } from '@gatehouse/demo';
import { ADMIN_TOKEN, example } from '@gatehouse/testing';
import { scriptedAgent } from '../hub/fleet.fixture.js';
import { button, card, complete, field, link, openTab, sees } from './console.fixture.js';
import { seriousFindings, useConsole, visit } from './console.fixture.js';

const { hub, open, takeComplaints } = useConsole();

/** Each page of the demo tenant, and something that it shows only once its data has come. */
const PAGES = {
  '': 'Most violated constraints',
  '/changes': 'Enforce the baseline everywhere',
  '/changes/new': 'Picks 3 clusters now',
  '/changes/2': 'Next Pod denied',
  '/changes/2?tab=diff': 'Loosens',
  '/changes/2?tab=checks': 'Passed',
  '/changes/1?tab=discussion': 'The violations that it finds are known.',
  '/evaluations/2': 'Impact preview 2',
  '/violations': 'began',
  '/violations?by=WORKLOAD': 'Deployment/',
  '/clusters': 'region=us',
  '/clusters/prod-eu': 'Objects evaluated',
  '/clusters/prod-us?tab=history': 'demo-approver',
  '/policy-sets': 'v1 on 3 clusters',
  '/policy-sets/baseline': 'by demo-author',
  '/policy-sets/baseline?tab=compare': 'Loosens',
  '/policy-sets/baseline/versions/2?tab=files': 'apiVersion',
  '/policy-sets/baseline/edit': 'No problems',
  '/catalog': 'workload-hygiene',
  '/exemptions': 'No exemptions',
  '/playground': 'Mutation trace',
  '/events': 'change.approved',
  '/settings': 'Allow self-approval',
  '/settings/members': 'demo-author',
  '/settings/tokens': 'Printed at start',
  '/settings/approval-rules': 'No rules yet',
  '/settings/webhooks': 'No webhooks yet',
  '/settings/single-sign-on': 'No group has a role',
  '/settings/failed-jobs': 'No job has failed',
  '/changes/99': 'Not found',
  '/nowhere': 'There is no page at this address',
};

describe('the demo tenant', () => {
  let token: string;
  beforeAll(async () => {
    token = await hub().api.get(Demo).create();
  });

  it('shows every page with no serious axe finding, and fits each into 800 pixels', async () => {
    const page = await open('/', token);
    const main = page.getByRole('main');
    for (const [path, text] of Object.entries(PAGES)) {
      await page.setViewportSize({ width: 1440, height: 900 });
      await visit(page, `/t/demo${path}`);
      await sees(main, text);
      expect.soft(await seriousFindings(page), path).toEqual([]);
      await page.setViewportSize({ width: 800, height: 900 });
      expect.soft(await main.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth), path).toBe(0);
    }
  });

  it('keeps its contrast in the dark theme, which it remembers', async () => {
    const page = await open('/t/demo', token);
    await page.getByRole('button', { name: 'Switch to light' }).click();
    await page.getByRole('button', { name: 'Switch to dark' }).click();
    await page.reload();
    for (const path of ['', '/changes/2', '/changes/2?tab=diff', '/violations', '/playground'] as const) {
      await visit(page, `/t/demo${path}`);
      await sees(page.getByRole('main'), PAGES[path]);
      expect.soft(await seriousFindings(page), path).toEqual([]);
    }
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(14, 17, 22)');
  });

  it('runs a query in GraphiQL, which no other page loads', async () => {
    const page = await open('/t/demo/changes', token);
    const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
    expect(loaded.filter((url) => /graphiql|editor/.test(url))).toEqual([]);
    await link(page, 'API explorer').click();
    const frame = page.frameLocator('iframe');
    await frame.getByText('totalCount').first().waitFor();
    await frame
      .getByRole('button', { name: /^(Run|Execute)/ })
      .first()
      .click();
    await frame.getByText('prod-eu').first().waitFor();
  });

  it('lets a newcomer approve the waiting change by keyboard, and watch it roll out', async () => {
    const page = await open('/', token);
    const focused = () => page.evaluate(() => document.activeElement?.textContent);
    async function tabTo(text: string) {
      for (let presses = 0; presses < 40 && !(await focused())?.startsWith(text); presses++)
        await page.keyboard.press('Tab');
      expect(await focused()).toContain(text);
    }
    await sees(card(page, 'Waiting for you'), 'Retire the legacy registry');
    await tabTo('Retire the legacy registry');
    await page.keyboard.press('Enter');
    await sees(page, 'Where it lands');
    await tabTo('Impact');
    await page.keyboard.press('ArrowRight');
    await sees(page, 'Against version 1');

    await button(page, 'Approve').focus();
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    await page.keyboard.press('Escape');
    // The focus returns before the dialog has closed, and a key pressed in between is lost.
    await page.locator('dialog').waitFor({ state: 'detached' });
    await expect.poll(focused).toBe('Approve');
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor();
    await page.keyboard.type('Looks right');
    await tabTo('Approve');
    await page.keyboard.press('Enter');
    await sees(card(page, 'Rollout'), 'Soak ends');
  });
});

describe('text from people and clusters', () => {
  const MARKUP = '<img src=x onerror=alert(1)><b id=injected>x</b>';

  it('stays text wherever it is shown', async () => {
    const t = await hub().createTenant();
    const role = {
      apiVersion: 'rbac.authorization.k8s.io/v1',
      kind: 'ClusterRole',
      metadata: { name: MARKUP.replace('/', '') },
    };
    await t.snapshotCluster('snapshot', {}, JSON.stringify(role));
    const policies = example('quickstart/policies.yaml')
      .replace('you must provide labels', MARKUP)
      .replace("apiGroups: ['']", "apiGroups: ['*']")
      .replace('kinds: [Namespace]', 'kinds: [ClusterRole]');
    await t.release('labels', policies, { title: MARKUP, description: MARKUP });
    await t.author.post('changes/1/comments', { comment: `said ${MARKUP}` });
    const agent = await scriptedAgent(t, 'agent');
    const ref = {
      apiVersion: 'constraints.gatekeeper.sh/v1beta1',
      kind: 'RequiredLabels',
      name: 'ns-must-have-gatekeeper',
    };
    const drift = {
      id: '1',
      ref,
      type: 'MODIFIED',
      paths: ['spec'],
      manager: MARKUP,
      repaired: true,
      detectedAt: new Date(),
    };
    await agent.report('FAILED', { message: `failed ${MARKUP}`, drift: [drift] });
    await expect.poll(async () => (await t.viewer.get('violations')).totalCount, { timeout: 30_000 }).toBe(1);

    const page = await open(`/t/${t.name}`, t.viewer.token);
    for (const [path, text] of [
      ['changes', MARKUP],
      ['changes/1', `${MARKUP}: {"gatekeeper"}`],
      ['changes/1?tab=diff', `sprintf("${MARKUP}`],
      ['changes/1?tab=discussion', `said ${MARKUP}`],
      ['violations', role.metadata.name],
      ['violations?by=MESSAGE', MARKUP],
      ['clusters', `failed ${MARKUP}`],
      ['clusters/agent?tab=drift', `Modified by ${MARKUP}`],
    ]) {
      await visit(page, `/t/${t.name}/${path}`);
      await sees(page.getByRole('main'), text!);
      expect(await page.locator('#injected, img').count(), path).toBe(0);
    }
  });

  it('could run no script even if it became markup', async () => {
    const page = await open('/');
    await page.evaluate(() =>
      document.body.insertAdjacentHTML('beforeend', '<button onclick="this.remove()">Inline</button>'),
    );
    await button(page, 'Inline').click();
    await expect.poll(takeComplaints).toEqual([expect.stringContaining('Content Security Policy')]);
    expect(await button(page, 'Inline').count()).toBe(1);
  });
});

describe('trouble', () => {
  it('says that the server is away, and recovers', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/clusters`, t.viewer.token);
    await page.route('**/graphql', (route) => route.abort());
    await link(page, 'Policy sets').click();
    await sees(page.getByRole('alert'), 'Gatehouse is not reachable.');
    await page.unroute('**/graphql');
    await button(page, 'Try again').click();
    await sees(page, 'No policy sets yet');
    expect(takeComplaints().filter((text) => !text.includes('ERR_FAILED'))).toEqual([]);
  });

  it('returns to the sign-in page when the session ends, and then to where it was', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/settings/tokens`, t.viewer.token);
    await complete(page, 'Revoke');
    await field(page, 'Token').fill(ADMIN_TOKEN);
    await page.keyboard.press('Enter');
    await sees(page, 'Tokens of admin');
    await page.getByRole('link', { name: 'Changes' }).click();
    await openTab(page, 'Open');
    await sees(page, 'No open changes');
    expect(takeComplaints().filter((text) => !text.includes('401'))).toEqual([]);
  });
});

describe('the files', () => {
  const get = (path: string, accept = 'text/html') => fetch(hub().url + path, { headers: { accept } });

  it.each(['/', '/t/acme/clusters/prod.eu', '/anything'])(
    'answer %s with the page, under a strict policy',
    async (path) => {
      const answer = await get(path);
      expect(await answer.text()).toContain('<title>Gatehouse</title>');
      expect(answer.headers.get('cache-control')).toBe('no-cache');
      expect(answer.headers.get('content-security-policy')).toMatch(
        /^default-src 'none'; script-src 'self'; style-src 'self';/,
      );
    },
  );

  it("allow GraphiQL's document inline styles, and no more scripts", async () => {
    const policy = (await get('/graphiql')).headers.get('content-security-policy');
    expect(policy).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline';/);
  });

  it.each([
    ['/api/v1/nothing', 'text/html'],
    ['/api', 'text/html'],
    ['/assets/gone.js', '*/*'],
    ['/anything', 'application/json'],
  ])('leave %s (%s) a problem', async (path, accept) => {
    const answer = await get(path, accept);
    expect(answer.headers.get('content-type')).toContain('application/problem+json');
    expect(await answer.json()).toMatchObject({ status: 404 });
  });

  it('are compressed and cached for good', async () => {
    const [script] = /\/assets\/[^"]+\.js/.exec(await (await get('/')).text())!;
    expect(Object.fromEntries((await get(script)).headers)).toMatchObject({
      'cache-control': 'public, max-age=31536000, immutable',
      'content-encoding': 'gzip',
    });
  });
});
