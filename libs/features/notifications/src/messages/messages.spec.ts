import { describe, expect, it } from 'vitest';
import { combineMessages, eventMessage } from './event-message.js';
import { bodyOf, defaultFormat } from './formats.js';
import { summarizeViolations, violationsMessage, type NewViolation } from './violations-message.js';

const at = new Date('2026-01-31T12:00:00Z');
const message = (type: any, about: string, data: Record<string, unknown>) => {
  const [kind, name] = about.split('/');
  const subject: any = kind === 'change' ? { kind, number: Number(name) } : { kind, name };
  return eventMessage({ type, subject, data, at, sequence: 9, actor: 'ada', hash: '', previousHash: '' });
};
const slack = (title: string, data = {}) =>
  JSON.parse(
    bodyOf('slack', message('change.failed', 'change/7', { title, ...data }), {
      tenant: 'acme',
      publicUrl: 'https://hub.example',
    }),
  );

describe('the Slack format', () => {
  it("keeps users' text out of markup, mentions and links", () => {
    const body = slack('<!channel> *now* <https://a.example|{actor}> $& \n:x:', { reason: '<@U1>\u202e' });
    const text = 'Change 7 (&lt;!channel&gt; *now* &lt;https://a.example|{actor}&gt; $&amp;  :x:) failed its checks';
    expect(body).toMatchObject({ text, mrkdwn: false });
    expect(body.blocks).toEqual([
      { type: 'section', text: { type: 'plain_text', text, emoji: false } },
      { type: 'section', text: { type: 'plain_text', text: 'Reason: &lt;@U1&gt; ', emoji: false } },
      {
        type: 'context',
        elements: [
          { type: 'mrkdwn', text: '<https://hub.example/t/acme/changes/7|Open in Gatehouse (acme)>', verbatim: true },
        ],
      },
    ]);
  });

  it("stays within Slack's 3,000 characters a section, and cuts no entity or character in two", () => {
    const long = { reason: '<'.repeat(9000), comment: '😀'.repeat(9000) };
    const more = Object.fromEntries(
      ['failures', 'reasons', 'message', 'paths', 'owner'].map((key) => [key, long.reason]),
    );
    const texts = slack('t', { ...long, ...more }).blocks.flatMap((block: any) => block.text?.text ?? []);
    expect(texts).toHaveLength(3);
    expect(Math.max(...texts.map((text: string) => text.length))).toBeLessThan(3000);
    expect(texts.join('')).not.toMatch(/&(?!lt;)|\p{Surrogate}/u);
  });
});

describe('the Teams format', () => {
  const bodyWith = (summary: string, details: string[]) =>
    bodyOf(
      'teams',
      { ...message('change.failed', 'change/7', {}), summary, details },
      { tenant: 'acme', publicUrl: 'https://hub.example' },
    );
  const block = (text: string, weight: string) => ({
    type: 'RichTextBlock',
    inlines: [{ type: 'TextRun', text, weight }],
  });

  it("is an Adaptive Card with users' text only in runs, which take no Markdown", () => {
    expect(
      JSON.parse(bodyWith('[now](https://a.example)\n<at>all</at>', ['{{DATE(2026-01-31T12:00:00Z)}}'])),
    ).toMatchObject({
      type: 'message',
      attachments: [
        {
          contentType: 'application/vnd.microsoft.card.adaptive',
          content: {
            type: 'AdaptiveCard',
            body: [
              block('[now](https://a.example) <at>all</at>', 'Bolder'),
              block('{\u200b{DATE(2026-01-31T12:00:00Z)}}', 'Default'),
            ],
            actions: [{ type: 'Action.OpenUrl', url: 'https://hub.example/t/acme/changes/7' }],
          },
        },
      ],
    });
  });

  it("stays within Teams's 28 KB, shows that lines are missing, and cuts no character in two", () => {
    const body = bodyWith(`x${'😀'.repeat(9000)}`, Array(40).fill('語'.repeat(9000)));
    expect(Buffer.byteLength(body)).toBeLessThan(28_000);
    expect(body).not.toContain('\\ud83d');
    expect(JSON.parse(body).attachments[0].content.body.at(-1)).toMatchObject(block('…', 'Default'));
  });
});

it.each([
  ['https://hooks.slack.com', 'slack'],
  ['https://acme.webhook.office.com', 'teams'],
  ['https://acme.webhook.office.com.example', 'json'],
  ['https://prod-1.westeurope.logic.azure.com', 'json'],
])('sends to %s as %s unless told otherwise', (origin, format) => expect(defaultFormat(origin)).toBe(format));

it('words drift with its object, fields and editor', () => {
  const data = { kind: 'K8sRequiredLabels', name: 'team', paths: ['spec.a', 'spec.b'], manager: null, repaired: false };
  expect(message('cluster.drifted', 'cluster/eu', data)).toMatchObject({
    summary: 'Cluster eu drifted',
    details: ['Object: K8sRequiredLabels/team', 'Fields: spec.a, spec.b', 'Repaired: false'],
    page: 'clusters/eu',
  });
});

it('folds a fleet that goes stale into one message', () => {
  const [first, ...others] = Array.from({ length: 500 }, (_, index) =>
    message('cluster.stale', `cluster/c${index}`, {}),
  );
  const { summary, details } = combineMessages(first!, others);
  expect([summary, details[0], details.at(-1)]).toEqual([
    '500 cluster.stale events on 500 clusters',
    'Cluster c0 is stale',
    'and 480 more',
  ]);
  expect(combineMessages(first!, [])).toBe(first);
});

it('counts every new violation of a batch and lists the first fifty', () => {
  const pod = { apiVersion: 'v1', kind: 'Pod', namespace: 'shop', action: 'deny', message: 'no team' } as const;
  const opened = (count: number, constraint: string): NewViolation[] =>
    Array.from({ length: count }, (_, index) => ({ ...pod, constraint, name: `p${index}` }));
  const tallies = [
    summarizeViolations('eu', opened(30, 'K/a')),
    summarizeViolations('us', opened(5000, 'K/b')),
    summarizeViolations('eu', opened(1, 'K/b')),
  ];
  const { summary, details, data } = violationsMessage(tallies, at) as any;
  expect([summary, details[0], details.at(-1)]).toEqual([
    '5,031 new violations on 2 clusters',
    'eu: Pod shop/p0 [a] no team',
    'and 5,021 more',
  ]);
  expect(data.clusters).toEqual([
    { name: 'us', count: 5000 },
    { name: 'eu', count: 31 },
  ]);
  expect(data.constraints[0]).toEqual({ name: 'K/b', count: 5001 });
  expect(data.violations).toHaveLength(50);
});
