import { z } from 'zod';
import { Instant, Ordinal, Paragraphs, Reference, tenantApi } from '@gatehouse/api';
import { Change } from '@gatehouse/changes';
import { Cluster } from '@gatehouse/clusters';
import { PolicySet } from '@gatehouse/policies';
import { AssignmentHistoryReader } from './assignment-history.reader.js';
import { ReleaseReader } from './release.reader.js';
import {
  Assignment,
  AssignmentFilter,
  InForce,
  Release,
  ReleaseFilter,
  Rollout,
  VersionSpread,
} from './release.schema.js';
import { RolloutService } from './rollout.service.js';

const releases = tenantApi(ReleaseReader, 'Releases');
const history = tenantApi(AssignmentHistoryReader, 'Releases');
const rollouts = tenantApi(RolloutService, 'Releases');
const steering = { access: 'approver', input: { number: Ordinal }, output: Change } as const;

export const releaseApi = [
  releases.list(
    'releases',
    'GET releases',
    { summary: 'The releases, newest first.', filter: ReleaseFilter, output: Release },
    (reader, actor, { filter, page }) => reader.list(actor, filter, page),
  ),
  releases.query(
    'release',
    'GET releases/:number',
    { summary: 'A release.', input: { number: Ordinal }, output: Release },
    (reader, actor, { number }) => reader.get(actor, number),
  ),
  releases.query(
    'rollout',
    'GET changes/:number/rollout',
    { summary: "How far an approved change's waves have come.", input: { number: Ordinal }, output: Rollout },
    (reader, actor, { number }) => reader.rollout(actor, number),
  ),
  releases.relation(
    Change,
    'progress',
    { summary: 'How far its waves have come; null until it is approved.', output: Rollout.nullable() },
    (reader, actor, changes) =>
      reader.rollouts(
        actor,
        changes.map(({ number }) => number),
      ),
  ),
  rollouts.mutation(
    'pauseRollout',
    'POST changes/:number/pause',
    { summary: 'Starts no further wave until it is resumed.', ...steering },
    (service, actor, { number }) => service.pause(actor, number),
  ),
  rollouts.mutation(
    'resumeRollout',
    'POST changes/:number/resume',
    { summary: 'Goes on after a pause, or after a halt, whose failures and violations it accepts.', ...steering },
    (service, actor, { number }) => service.resume(actor, number),
  ),
  rollouts.mutation(
    'rollBackChange',
    'POST changes/:number/rollback',
    {
      ...steering,
      summary: 'Returns its clusters to what they had before it, or revokes its exemption.',
      input: {
        number: Ordinal,
        reason: Paragraphs.optional().describe(
          'An admin needs one for a released change whose rules they do not count under.',
        ),
        toRelease: Ordinal.optional().describe(
          'The release to return to, if not the one before. Those in between are rolled back too.',
        ),
      },
    },
    (service, actor, { number, reason, toRelease }) => service.rollBack(actor, number, reason, toRelease),
  ),
  history.list(
    'assignments',
    'GET assignments',
    {
      summary: 'Which cluster should have which release, and how far it is.',
      filter: AssignmentFilter,
      output: Assignment,
    },
    (reader, actor, { filter, page }) => reader.assignments(actor, filter, page),
  ),
  history.relation(
    Cluster,
    'assignments',
    { summary: 'What it should have of each set.', output: z.array(Assignment) },
    (reader, actor, clusters) =>
      reader.currentAssignments(
        actor,
        clusters.map(({ name }) => name),
      ),
  ),
  history.relation(
    PolicySet,
    'spread',
    { summary: 'Which of its versions are assigned to how many clusters.', output: z.array(VersionSpread) },
    (reader, actor, sets) =>
      reader.spread(
        actor,
        sets.map(({ name }) => name),
      ),
  ),
  history.query(
    'inForce',
    'GET clusters/:cluster/in-force',
    {
      summary: 'What was in force on a cluster at a time, and who approved it.',
      input: { cluster: Reference, at: Instant.optional().describe('Now unless given.') },
      output: InForce,
    },
    (reader, actor, { cluster, at }) => reader.inForce(actor, cluster, at),
  ),
];
