import { z } from 'zod';
import { MEBIBYTE, Ordinal, Reference, tenantApi } from '@gatehouse/api';
import { manifestsOrFields } from '@gatehouse/policies';
import { Evaluation, EvaluationFilter } from './evaluation.schema.js';
import { EvaluationService } from './evaluation.service.js';
import { ImpactReader } from './impact/impact.reader.js';
import {
  ClusterImpact,
  ImpactEntry,
  ImpactEntryDetail,
  ImpactFilter,
  ImpactGroup,
  ImpactGrouping,
} from './impact/impact.schema.js';
import { Review, ReviewRequest } from './review/review.schema.js';
import { ReviewService } from './review/review.service.js';

const api = tenantApi(EvaluationService, 'Evaluations');
const impact = tenantApi(ImpactReader, 'Evaluations');
const ofOne = { evaluation: Ordinal };
const one = { number: Ordinal };

export const evaluationsApi = [
  api.list(
    'evaluations',
    'GET evaluations',
    { summary: 'The evaluations, newest first.', filter: EvaluationFilter, output: Evaluation },
    (evaluations, actor, { filter, page }) => evaluations.list(actor, filter, page),
  ),
  api.query(
    'evaluation',
    'GET evaluations/:number',
    { summary: 'An evaluation: its progress, its checks and its impact.', input: one, output: Evaluation },
    (evaluations, actor, { number }) => evaluations.get(actor, number),
  ),
  api.mutation(
    'cancelEvaluation',
    'POST evaluations/:number/cancel',
    {
      summary: "Cancels one's own evaluation; an approver may cancel any.",
      access: 'viewer',
      input: one,
      output: Evaluation,
    },
    (evaluations, actor, { number }) => evaluations.cancelFor(actor, number),
  ),
  api.subscription(
    'evaluationChanged',
    { summary: 'An evaluation as it is now, and after each step until it ends.', input: one, output: Evaluation },
    (evaluations, actor, { number }, { signal }) => evaluations.follow(actor, number, signal),
  ),
  impact.list(
    'impactClusters',
    'GET evaluations/:evaluation/clusters',
    {
      summary: "The impact on each cluster, with its inventory's age and what could not be judged.",
      input: ofOne,
      output: ClusterImpact,
    },
    (service, actor, { evaluation, page }) => service.clusters(actor, evaluation, page),
  ),
  impact.list(
    'impactGroups',
    'GET evaluations/:evaluation/groups',
    {
      summary: 'The impact counted by group, the hardest hit first.',
      input: { ...ofOne, by: z.array(ImpactGrouping).min(1).max(4) },
      filter: ImpactFilter,
      output: ImpactGroup,
    },
    (service, actor, { evaluation, ...rest }) => service.groups(actor, { number: evaluation, ...rest }),
  ),
  impact.list(
    'impactEntries',
    'GET evaluations/:evaluation/entries',
    { summary: 'The impact object by object, denials first.', input: ofOne, filter: ImpactFilter, output: ImpactEntry },
    (service, actor, { evaluation, filter, page }) => service.entries(actor, evaluation, filter, page),
  ),
  impact.query(
    'impactEntry',
    'GET evaluations/:evaluation/entries/:id',
    {
      summary: 'One entry, with its object and the diff of its mutation.',
      input: { ...ofOne, id: Reference },
      output: ImpactEntryDetail,
    },
    (service, actor, { evaluation, id }) => service.entry(actor, evaluation, id),
  ),
  tenantApi(ReviewService, 'Review').query(
    'review',
    'POST review',
    {
      summary: 'Whether manifests would be admitted, by a cluster or under a version. Stores nothing.',
      input: ReviewRequest.shape,
      output: Review,
      document: manifestsOrFields((manifests) => ({ manifests })),
      bodyLimit: 4 * MEBIBYTE,
    },
    (reviews, actor, input) => reviews.review(actor, input),
  ),
];
