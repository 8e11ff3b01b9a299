import { chromium, type Page, type Request } from 'playwright-core';
import { findChromium } from '../../testing/src/chromium.js';
import { latencies, report, requireEqual, seconds, timed, until, whole } from './measure.js';

const SCROLLED_ROWS = 5000;
/** At 60 frames a second, this is about 130 rows a second. */
const PIXELS_A_FRAME = 120;

/** A page that has asked nothing for this long has no more to ask. */
const QUIET_MS = 1000;

/** The time from an action until the page has drawn the answer to the last query that follows from it. */
async function settled(page: Page, action: () => Promise<unknown>) {
  const open = new Set<Request>();
  let drawnAt = Infinity;
  const close = async (request: Request) => {
    if (!open.has(request)) return;
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
    drawnAt = performance.now();
    open.delete(request);
  };
  page
    .on('request', (request) => open.add(request))
    .on('requestfinished', close)
    .on('requestfailed', close);
  const start = performance.now();
  await action();
  await until(() => open.size === 0 && performance.now() - drawnAt > QUIET_MS);
  page.removeAllListeners();
  return drawnAt - start;
}

/** Runs in the page. Returns the time of each frame, and the most rows that were drawn at once. */
async function scroll(list: Element, { rows, pixels }: { rows: number; pixels: number }) {
  const frame = () => new Promise<number>(requestAnimationFrame);
  const drawn = () => list.querySelectorAll('tr[aria-rowindex]');
  const [times, result] = [[] as number[], { most: 0, stalled: 0 }];
  for (let last = await frame(); Number([...drawn()].at(-1)?.getAttribute('aria-rowindex')) < rows;) {
    const before = list.scrollTop;
    list.scrollBy(0, pixels);
    if (list.scrollTop === before) result.stalled++;
    const now = await frame();
    times.push(now - last);
    last = now;
    result.most = Math.max(result.most, drawn().length);
  }
  return { times, ...result };
}

/** The console's page of violations, in a real browser that shares the cores with the hub. */
export async function benchConsole(url: string, total: number) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu'] });
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    const list = page.getByRole('group', { name: 'Violations', exact: true });
    const status = page.getByRole('main').getByRole('status');
    const opening = await timed(async () => {
      await page.goto(url);
      await Promise.all([list.waitFor(), status.getByText('open violations').waitFor()]);
    });
    requireEqual('the count in the console', await status.innerText(), `${whole(total)} open violations`);
    report('Console: signing in and showing the first rows, with nothing cached', seconds(opening));
    await page.waitForLoadState('networkidle');

    const { times, most, stalled } = await list.evaluate(scroll, { rows: SCROLLED_ROWS, pixels: PIXELS_A_FRAME });
    report(
      `Console: a frame while scrolling through ${whole(SCROLLED_ROWS)} rows`,
      `${latencies(times)}; ${stalled} of ${whole(times.length)} waited for a page; at most ${most} rows drawn`,
    );
    const grouping = page.getByLabel('Grouping');
    const search = page.getByLabel('Search messages');
    const actions = {
      'ticking a facet': () => page.getByRole('checkbox', { name: 'warn' }).click(),
      'grouping those by workload': () => grouping.selectOption('WORKLOAD'),
      'searching for a rare text, with the pause after typing': () => search.fill('gateway-77>'),
      'searching for a text that a third of the violations have': () => search.fill('resource limits'),
    };
    for (const [what, action] of Object.entries(actions)) {
      if (what.includes('rare')) await page.goto(url.replace(/#.*/, ''), { waitUntil: 'networkidle' });
      report(`Console: ${what}, until rows and facets are drawn`, seconds(await settled(page, action)));
    }
  } finally {
    await browser.close();
  }
}
