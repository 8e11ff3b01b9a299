import type { SelectorInput, SelectorRequirementInput } from '../generated/graphql.js';

const KEY = String.raw`[\w./-]+`;
const EXISTS = new RegExp(`^(!?)\\s*(${KEY})$`);
const EQUALS = new RegExp(`^(${KEY})\\s*(!=|==?)\\s*([\\w.-]*)$`);
const AMONG = new RegExp(`^(${KEY})\\s+(in|notin)\\s*\\(([\\w.,\\s-]*)\\)$`);

export const splitList = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);

/** The API's labels are a JSON object of strings. */
export const labelPairs = (labels: unknown): string[] =>
  Object.entries(labels ?? {}).map(([key, value]) => `${key}=${String(value)}`);

export function readLabels(text: string): Record<string, string> {
  return Object.fromEntries(
    splitList(text).map((pair) => {
      const [, key, value = ''] = /^([^=]+)=(.*)$/.exec(pair) ?? [];
      if (key === undefined) throw new Error(`"${pair}" is not a label. Write it as key=value.`);
      return [key, value];
    }),
  );
}

/** The terms of a selector, as kubectl's `-l` takes them. */
export function selectorTerms({ matchLabels, matchExpressions }: SelectorInput): string[] {
  const expressions = (matchExpressions ?? []).map(({ key, operator, values }) => {
    if (operator === 'Exists') return key;
    if (operator === 'DoesNotExist') return `!${key}`;
    return `${key} ${operator.toLowerCase()} (${values?.join(',')})`;
  });
  return [...labelPairs(matchLabels), ...expressions];
}

export const selectorText = (selector?: SelectorInput | null): string => selectorTerms(selector ?? {}).join(', ');

export function readSelector(text: string): SelectorInput {
  const labels = new Map<string, string>();
  const matchExpressions: SelectorRequirementInput[] = [];
  for (const term of text
    .split(/,(?![^(]*\))/)
    .map((each) => each.trim())
    .filter(Boolean)) {
    const [, first = '', second = '', value = ''] = EXISTS.exec(term) ?? EQUALS.exec(term) ?? AMONG.exec(term) ?? [];
    if (!second) throw new Error(`"${term}" is not a selector. Write env=prod, env!=prod, env in (a,b), env or !env.`);
    if (EXISTS.test(term)) matchExpressions.push({ key: second, operator: first ? 'DoesNotExist' : 'Exists' });
    else if (second.startsWith('=') && !labels.has(first)) labels.set(first, value);
    else {
      const operator = second === '!=' || second === 'notin' ? 'NotIn' : 'In';
      matchExpressions.push({ key: first, operator, values: value.split(',').map((each) => each.trim()) });
    }
  }
  return {
    ...(labels.size > 0 && { matchLabels: Object.fromEntries(labels) }),
    ...(matchExpressions.length > 0 && { matchExpressions }),
  };
}
