import { describe, expect, it } from 'vitest';
import { formatDuration, formatRelative, formatShare } from './format.js';
import { readPatch } from './patch.js';
import { readText } from './read-text.js';
import { readLabels, readSelector, selectorText } from './selector.js';

describe('a selector', () => {
  it('is read as kubectl reads it', () => {
    expect(readSelector(' env==prod,region in (eu, us), tier!=web,example.com/gpu , !canary,zone notin (a)')).toEqual({
      matchLabels: { env: 'prod' },
      matchExpressions: [
        { key: 'region', operator: 'In', values: ['eu', 'us'] },
        { key: 'tier', operator: 'NotIn', values: ['web'] },
        { key: 'example.com/gpu', operator: 'Exists' },
        { key: 'canary', operator: 'DoesNotExist' },
        { key: 'zone', operator: 'NotIn', values: ['a'] },
      ],
    });
  });

  it('keeps both demands on a key, which must not widen it', () => {
    expect(selectorText(readSelector('env=prod,env=staging'))).toBe('env=prod, env in (staging)');
  });

  it.each(['', 'env=', 'env=prod, a in (x,y), b, !c, d notin (z)', 'a in (,x)', 'a notin ()'])(
    '"%s" survives being written and read',
    (text) => {
      expect(selectorText(readSelector(text))).toBe(text);
    },
  );

  it.each(['env prod', 'env in (a', 'env: prod', '=prod', 'a>1'])('"%s" is refused by name', (text) => {
    expect(() => readSelector(`tier=web, ${text}`)).toThrow(`"${text}" is not a selector.`);
  });
});

it('reads labels, and names one that is malformed', () => {
  expect(readLabels('env=prod, empty= a/b=c')).toEqual({ env: 'prod', empty: '', 'a/b': 'c' });
  expect(() => readLabels('env=prod eu')).toThrow('"eu" is not a label.');
});

it('numbers the lines of a patch, also those that look like its header', () => {
  expect(readPatch('--- a\n+++ b\n@@ -7,2 +9,2 @@\n kept\n----\n+++x\n\\ No newline at end of file\n')).toEqual([
    { type: 'hunk', text: '@@ -7,2 +9,2 @@' },
    { type: 'kept', text: 'kept', before: 7, after: 9 },
    { type: 'removed', text: '---', before: 8 },
    { type: 'added', text: '++x', after: 10 },
  ]);
});

it('never rounds a share up to the whole', () => {
  expect([0, 0.29, 0.99999, 1].map(formatShare)).toEqual(['0%', '29%', '99.9%', '100%']);
});

it('words durations and times', () => {
  expect([0, 90, 3600, 172_800].map(formatDuration)).toEqual(['0 seconds', '90 seconds', '1 hour', '2 days']);
  const noon = Date.parse('2026-01-10T12:00:00Z');
  const times = ['10T12:00:03', '10T11:55:00', '09T11:00:00', '24T11:59:00'];
  expect(times.map((time) => formatRelative(`2026-01-${time}Z`, noon))).toEqual([
    'just now',
    '5 minutes ago',
    '1 day ago',
    'in 14 days',
  ]);
});

describe('an uploaded file', () => {
  const text = 'owner: José';
  const utf16 = (prefix: string) => Buffer.from(prefix + text, 'utf16le');

  it.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', utf16('\ufeff')],
    ['UTF-16BE', utf16('\ufeff').swap16()],
    ['UTF-16LE without a mark', utf16('')],
    ['UTF-16BE without a mark', utf16('').swap16()],
  ])('is read as %s', async (_, bytes) => {
    expect(await readText(new File([bytes], 'a.yaml'))).toBe(text);
  });

  it('is refused in a code page, which cannot be told from another', async () => {
    await expect(readText(new File([Buffer.from(text, 'latin1')], 'a.yaml'))).rejects.toThrow('a.yaml is neither');
  });
});
