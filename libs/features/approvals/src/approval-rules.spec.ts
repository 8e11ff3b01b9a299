import { describe, expect, it } from 'vitest';
import { countsUnder, DEFAULT_RULE, requirementsOf, type Rule, rulesFor } from './approval-rules.js';

const rule = (name: string, terms: Partial<Rule> = {}): Rule => ({ ...DEFAULT_RULE, name, ...terms });
const prod = { name: 'prod-eu', labels: { env: 'prod' } };
const dev = { name: 'dev-eu', labels: { env: 'dev' } };
const person = (member: string, more = {}) => ({
  member,
  role: 'approver',
  memberKind: 'person',
  viaAuthorsToken: false,
  ...more,
});

describe('the rules that a change must meet', () => {
  const rules = [
    rule('security', { policySet: 'security' }),
    rule('prod', { clusterSelector: { matchLabels: { env: 'prod' } } }),
    rule('risky', { newDenialsAbove: 5 }),
  ];

  it.each([
    ['only the default where none applies', ['apps'], [dev], 0, ['(default)']],
    ["a set's rule in place of the default", ['security'], [dev], 0, ['security']],
    ["a cluster's rule in place of the default", ['apps'], [prod], 0, ['prod']],
    ['the default too when one target has no rule', ['apps'], [prod, dev], 0, ['(default)', 'prod']],
    ['the default too when one set has no rule', ['security', 'apps'], [dev], 0, ['(default)', 'security']],
    ['no impact rule at its threshold', ['security'], [prod], 5, ['security', 'prod']],
    ['an impact rule above its threshold, beside the default', ['apps'], [dev], 6, ['(default)', 'risky']],
    ["no cluster's rule without targets", ['security'], [], 0, ['security']],
  ])('are %s', (_, policySets, targets, newDenials, names) => {
    expect(rulesFor(rules, { policySets, targets, newDenials }).map(({ name }) => name)).toEqual(names);
  });
});

it.each([
  ['any approver under a rule that names nobody', {}, {}, true],
  ['an author', {}, { role: 'author' }, false],
  ['a named member who is no longer an approver', { members: ['ada'] }, { role: 'viewer' }, false],
  ['an admin under a rule that names another member', { members: ['bob'] }, { role: 'admin' }, false],
  ['an admin under a rule for approvers', { roles: ['approver'] }, { role: 'admin' }, true],
  ['an approver under a rule for admins', { roles: ['admin'] }, {}, false],
  ['a service account that is not named', {}, { memberKind: 'service-account' }, false],
  ['a service account that is named', { members: ['ada'] }, { memberKind: 'service-account' }, true],
  ["the author's token where it is allowed", {}, { viaAuthorsToken: true }, true],
  ["the author's token where it is refused", { refuseAuthorMintedTokens: true }, { viaAuthorsToken: true }, false],
])('decides whether to count %s', (_, terms, approver, counted) => {
  expect(countsUnder(rule('r', terms), person('ada', approver))).toBe(counted);
});

it('counts each member once, for every rule that they count under', () => {
  const rules = [rule('two', { approvals: 2 }), rule('ada', { members: ['ada'] }), rule('bob', { members: ['bob'] })];
  const requirements = requirementsOf(rules, [person('ada'), person('ada')]);
  expect(requirements.map(({ approvedBy, missing }) => [approvedBy, missing])).toEqual([
    [['ada'], 1],
    [['ada'], 0],
    [[], 1],
  ]);
});
