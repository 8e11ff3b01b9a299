import { AxeBuilder } from '@axe-core/playwright';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { findChromium, startHub, type Hub } from '@gatehouse/testing';

const PATIENCE_MILLISECONDS = 45_000;

/** A hub and a browser for one test file. A test fails if a page logs an error or calls any other origin. */
export function useConsole({ env, otherOrigin }: { env?: Record<string, string>; otherOrigin?: string } = {}) {
  let hub: Hub;
  let browser: Browser;
  const complaints: string[] = [];

  beforeAll(async () => {
    const launch = { executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] };
    [hub, browser] = await Promise.all([startHub({ env }), chromium.launch(launch)]);
  });
  afterEach(async () => {
    const logged = complaints.splice(0);
    await Promise.all(browser.contexts().map((context) => context.close()));
    complaints.length = 0;
    expect(logged).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await hub?.stop();
  });

  return {
    hub: () => hub,
    /** Takes the errors logged so far, for a test that provokes some. */
    takeComplaints: () => complaints.splice(0),
    /** Opens a path in a browser profile of its own, through a sign-in link if there is a token. */
    async open(path: string, token?: string) {
      const context = await browser.newContext({ baseURL: hub.url, viewport: { width: 1440, height: 900 } });
      context.setDefaultTimeout(PATIENCE_MILLISECONDS);
      const page = await context.newPage();
      page.on(
        'console',
        (message) =>
          message.type() === 'error' && complaints.push(`${page.url()}: ${message.text()} (${message.location().url})`),
      );
      page.on('pageerror', (error) => complaints.push(`${page.url()}: ${error.stack}`));
      page.on('request', (request) => {
        const url = request.url();
        if (![hub.url, otherOrigin].includes(new URL(url).origin) && !/^(data|blob):/.test(url))
          complaints.push(`requested ${url}`);
      });
      await page.goto(token ? `${path}#token=${token}` : path);
      await page.getByRole('heading', { level: 1 }).waitFor();
      return page;
    },
  };
}

type Scope = Page | Locator;

export const button = (scope: Scope, name: string) => scope.getByRole('button', { name, exact: true });
export const link = (scope: Scope, name: string) => scope.getByRole('link', { name, exact: true });
export const field = (scope: Scope, label: string) => scope.getByLabel(label, { exact: true });
export const card = (scope: Scope, name: string) => scope.getByRole('region', { name, exact: true });
export const openTab = (page: Page, name: string) => page.getByRole('tab', { name }).click();
export const sees = (scope: Scope, text: string | RegExp) => scope.getByText(text).first().waitFor();

/** Moves within the open console, as the browser's history does, which is quicker than loading it again. */
export function visit(page: Page, path: string) {
  return page.evaluate((to) => {
    history.pushState(null, '', to);
    dispatchEvent(new PopStateEvent('popstate'));
  }, path);
}

/** Fills text fields and selects by their labels. */
export async function fill(scope: Scope, values: Record<string, string>) {
  for (const [label, value] of Object.entries(values)) {
    const control = field(scope, label);
    if (await control.evaluate(({ tagName }) => tagName === 'SELECT')) await control.selectOption(value);
    else await control.fill(value);
  }
}

/** Opens an action's dialog, fills it and submits it. Returns the dialog. */
export async function act(page: Page, opener: Locator | string, values: Record<string, string> = {}) {
  await (typeof opener === 'string' ? button(page, opener) : opener).click();
  const dialog = page.getByRole('dialog');
  await fill(dialog, values);
  await dialog.locator('[type=submit]').click();
  return dialog;
}

/** Like `act`, and waits until the dialog has closed on success. */
export async function complete(...action: Parameters<typeof act>) {
  await (await act(...action)).waitFor({ state: 'detached' });
}

/** Waits until each row of a table, as text, matches. */
export function expectRows(scope: Scope, table: string, rows: RegExp[]) {
  const texts = () =>
    scope.getByRole('table', { name: table, exact: true }).locator('tbody').getByRole('row').allInnerTexts();
  return expect
    .poll(async () => (await texts()).map((text) => text.replaceAll(/\s+/g, ' ').trim()), {
      timeout: PATIENCE_MILLISECONDS,
    })
    .toEqual(rows.map((row) => expect.stringMatching(row)));
}

/** Once nothing loads any more: what axe rates serious or critical, outside GraphiQL's own document. */
export async function seriousFindings(page: Page) {
  await page.waitForFunction(() => !document.querySelector('.loading'));
  const axe = new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ['violations'], iframes: false });
  return (await axe.analyze()).violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
