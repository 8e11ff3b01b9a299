import type { LabelSelector } from './selector.js';

type MatchExpression = NonNullable<LabelSelector['matchExpressions']>[number];

const KEY = '[\\w./-]+';
const VALUE = '[\\w.-]*';
const SET_TERM = new RegExp(`^(${KEY})\\s+(in|notin)\\s*\\(([\\w.,\\s-]+)\\)$`);
const EQUALITY_TERM = new RegExp(`^(${KEY})\\s*(==?|!=)\\s*(${VALUE})$`);
const EXISTENCE_TERM = new RegExp(`^(!?)\\s*(${KEY})$`);

/** Reads a selector as kubectl's `-l` takes it. An empty one picks everything. */
export function parseSelectorText(text: string): LabelSelector {
  const terms = text.trim() === '' ? [] : text.split(/,(?![^()]*\))/);
  return { matchExpressions: terms.map((term) => parseTerm(term.trim())) };
}

function parseTerm(term: string): MatchExpression {
  const [, listed, word, list = ''] = SET_TERM.exec(term) ?? [];
  if (listed)
    return {
      key: listed,
      operator: word === 'in' ? 'In' : 'NotIn',
      values: list.split(',').map((value) => value.trim()),
    };
  const [, compared, sign, value = ''] = EQUALITY_TERM.exec(term) ?? [];
  if (compared) return { key: compared, operator: sign === '!=' ? 'NotIn' : 'In', values: [value] };
  const [, not, key] = EXISTENCE_TERM.exec(term) ?? [];
  if (key) return { key, operator: not ? 'DoesNotExist' : 'Exists' };
  throw new Error(
    `Cannot read ${JSON.stringify(term)} in the selector. Write key=value, key!=value, key in (a,b), key notin (a,b), key or !key.`,
  );
}
