import { Ordinal, Reference, tenantApi } from '@gatehouse/api';
import { Selector } from '@gatehouse/clusters';
import { Evaluation, Impact } from '@gatehouse/evaluations';
import { ChangeDetailsReader } from './change-details.reader.js';
import { ChangeReader } from './change.reader.js';
import { Amendment, Change, ChangeDiff, ChangeFilter, Proposal } from './change.schema.js';
import { ChangeService } from './change.service.js';

const reads = tenantApi(ChangeReader, 'Changes');
const details = tenantApi(ChangeDetailsReader, 'Changes');
const api = tenantApi(ChangeService, 'Changes');
const one = { number: Ordinal };
const numbersOf = (changes: readonly { number: number }[]): number[] => changes.map(({ number }) => number);

export const changesApi = [
  reads.list(
    'changes',
    'GET changes',
    { summary: 'The changes, newest first.', filter: ChangeFilter, output: Change },
    (reader, actor, { filter, page }) => reader.list(actor, filter, page),
  ),
  reads.query(
    'change',
    'GET changes/:number',
    { summary: 'A change.', input: one, output: Change },
    (reader, actor, { number }) => reader.get(actor, number),
  ),
  reads.subscription(
    'changeUpdated',
    {
      summary: 'A change, whenever its review or its rollout moves.',
      input: { number: Ordinal.optional() },
      output: Change,
    },
    (reader, actor, { number }, { signal }) => reader.follow(actor, number, signal),
  ),
  api.mutation(
    'proposeChange',
    'POST changes',
    {
      summary: 'Proposes to release a version, or retire a set, on the clusters that a selector picks.',
      access: 'author',
      input: Proposal.shape,
      output: Change,
      status: 201,
    },
    (changes, actor, proposal) => changes.propose(actor, proposal),
  ),
  api.mutation(
    'amendChange',
    'PATCH changes/:number',
    {
      summary: 'Amends your change. Anything but its title and description voids its approvals.',
      access: 'author',
      input: { ...one, ...Amendment.shape },
      output: Change,
    },
    (changes, actor, { number, ...amendment }) => changes.amend(actor, number, amendment),
  ),
  api.mutation(
    'evaluateChange',
    'POST changes/:number/evaluation',
    {
      summary: "Evaluates it again, against today's clusters. Approvals stand.",
      access: 'author',
      input: one,
      output: Change,
    },
    (changes, actor, { number }) => changes.evaluateAgain(actor, number),
  ),
  api.mutation(
    'withdrawChange',
    'POST changes/:number/withdrawal',
    { summary: 'Withdraws your change.', access: 'author', input: one, output: Change },
    (changes, actor, { number }) => changes.withdraw(actor, number),
  ),
  details.query(
    'changeImpact',
    'GET changes/:number/impact',
    { summary: 'What it would do to its targets; 409 until it is evaluated.', input: one, output: Impact },
    (service, actor, { number }) => service.impact(actor, number),
  ),
  details.query(
    'changeEvaluation',
    'GET changes/:number/evaluation',
    { summary: 'Its latest evaluation, whose number leads to the single objects.', input: one, output: Evaluation },
    (service, actor, { number }) => service.evaluation(actor, number),
  ),
  details.query(
    'changeDiff',
    'GET changes/:number/diff',
    { summary: 'How it differs from what its targets enforce, with each loosening.', input: one, output: ChangeDiff },
    (service, actor, { number }) => service.diff(actor, number),
  ),
  details.relation(
    Change,
    'evaluation',
    { summary: 'Its latest evaluation.', output: Evaluation.nullable() },
    (service, actor, changes) => service.evaluationsOf(actor, numbersOf(changes)),
  ),
  details.relation(
    Change,
    'impact',
    { summary: 'What it would do to its targets; null until it is evaluated.', output: Impact.nullable() },
    async (service, actor, changes) =>
      (await service.evaluationsOf(actor, numbersOf(changes))).map((each) => each?.impact ?? null),
  ),
  details.mutation(
    'previewVersion',
    'POST policy-sets/:policySet/versions/:number/previews',
    {
      summary: 'Queues the impact preview of a version without opening a change.',
      access: 'author',
      input: { policySet: Reference, number: Ordinal, selector: Selector.default({}) },
      output: Evaluation,
      status: 201,
    },
    (service, actor, { policySet, number, selector }) => service.preview(actor, policySet, number, selector),
  ),
];
