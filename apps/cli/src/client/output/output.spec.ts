import { describe, expect, it } from 'vitest';
import { MARKDOWN, TERMINAL } from './style.js';
import { jsonText, escapeControls } from './text.js';

const HOSTILE = 'a\x1b[2J\r\n::error::b\x9b\u202ec\x7f';

it('shows control characters as escapes, on one line', () => {
  expect(escapeControls(HOSTILE)).toBe('a\\u001b[2J\\u000d\\n::error::b\\u009b\\u202ec\\u007f');
  expect(escapeControls('größe 日本 👩‍💻')).toBe('größe 日本 👩‍💻');
});

it('prints JSON that holds no control character and reads back the same', () => {
  const text = jsonText({ message: HOSTILE });
  expect(text).toMatch(/^[\n -~]+$/);
  expect(JSON.parse(text)).toEqual({ message: HOSTILE });
});

it('aligns a table, with figures flush right', () => {
  const rows = [
    ['eu', 1200, 'x\ny'],
    ['', 7, 'z'],
  ];
  expect(TERMINAL.table(['Name', 'N', 'Text'], rows)).toBe('NAME      N  TEXT\neu    1,200  x\\ny\n-         7  z');
});

describe('Markdown', () => {
  it.each([
    ['@team #12 <img src=x> [a](b) **c**', '`@team #12 <img src=x> [a](b) **c**`'],
    ['a ` b `` c', '```a ` b `` c```'],
    ['`a', '`` `a ``'],
    ['a\n\n# b', '`a\\n\\n# b`'],
    [' ', '-'],
  ])('keeps %j inside a code span', (text, span) => expect(MARKDOWN.quote(text)).toBe(span));

  it('lets no text end a cell', () => {
    expect(MARKDOWN.table(['Name', 'N'], [['a\\| <b> |', 3]])).toBe(
      '| Name | N |\n| --- | --: |\n| `a\\¦ <b> ¦` | 3 |',
    );
  });
});
