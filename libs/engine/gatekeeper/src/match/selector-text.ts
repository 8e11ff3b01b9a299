import type { LabelSelector } from './selector.js';

type Requirement = NonNullable<LabelSelector['matchExpressions']>[number];

const KEY = '[\\w./-]+';
const VALUE = '[\\w.-]*';
const LISTED = new RegExp(`^(${KEY})\\s+(in|notin)\\s*\\(([\\w.,\\s-]+)\\)$`);
const COMPARED = new RegExp(`^(${KEY})\\s*(==?|!=)\\s*(${VALUE})$`);
const BARE = new RegExp(`^(!?)\\s*(${KEY})$`);

/** Reads a selector as kubectl's `-l` takes it. An empty one picks everything. */
export function parseSelectorText(text: string): LabelSelector {
  const terms = text.trim() === '' ? [] : text.split(/,(?![^()]*\))/);
  return { matchExpressions: terms.map((term) => parseTerm(term.trim())) };
}

function parseTerm(term: string): Requirement {
  const [, listed, word, list = ''] = LISTED.exec(term) ?? [];
  if (listed)
    return {
      key: listed,
      operator: word === 'in' ? 'In' : 'NotIn',
      values: list.split(',').map((value) => value.trim()),
    };
  const [, compared, sign, value = ''] = COMPARED.exec(term) ?? [];
  if (compared) return { key: compared, operator: sign === '!=' ? 'NotIn' : 'In', values: [value] };
  const [, not, key] = BARE.exec(term) ?? [];
  if (key) return { key, operator: not ? 'DoesNotExist' : 'Exists' };
  throw new Error(
    `Cannot read ${JSON.stringify(term)} in the selector. Write key=value, key!=value, key in (a,b), key notin (a,b), key or !key.`,
  );
}
