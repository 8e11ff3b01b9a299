import { z } from 'zod';
import { Count, named, Ordinal, Reference } from '@gatehouse/api';
import { ResourceRef } from '@gatehouse/inventory';
import { ConstraintRef, EnforcementAction, UnknownCause } from '@gatehouse/violations';
import { PatchOperation } from '../impact/impact.schema.js';

export const ReviewRequest = z.object({
  manifests: z
    .string()
    .min(1, 'send a manifest or an AdmissionReview')
    .describe('YAML or JSON: objects, or AdmissionReviews.'),
  cluster: Reference.optional().describe(
    'Alone: against what it enforces now. With a version: lends its inventory and foreign policies.',
  ),
  policySet: Reference.optional().describe('Against a version of this set alone.'),
  version: Ordinal.optional().describe('The newest unless given.'),
  namespace: Reference.optional().describe(
    'For namespaced objects that name none. On a cluster, `default` unless given.',
  ),
  externalData: z
    .record(z.string(), z.record(z.string(), z.unknown()))
    .optional()
    .describe("External data providers' answers: by provider, then by key."),
});
export type ReviewRequest = z.infer<typeof ReviewRequest>;

const Decision = named('Decision', z.enum(['allowed', 'denied', 'unknown']));

const AdmissionResponse = named(
  'AdmissionResponse',
  z.object({
    uid: z.string(),
    allowed: z.boolean().describe('False also when the answer is unknown.'),
    status: named(
      'AdmissionStatus',
      z.object({ code: Count, reason: z.string().optional(), message: z.string().optional() }),
    ),
    warnings: z.array(z.string()).optional(),
    patchType: z.string().optional(),
    patch: z.string().optional().describe('A JSON Patch, in base64.'),
  }),
);
export type AdmissionResponse = z.infer<typeof AdmissionResponse>;

const verdict = {
  decision: Decision,
  violations: z.array(
    named(
      'ReviewViolation',
      z.object({
        constraint: ConstraintRef,
        message: z.string(),
        enforcementAction: EnforcementAction,
        details: z.unknown().optional(),
      }),
    ),
  ),
  unknowns: z.array(
    named(
      'ReviewUnknown',
      z.object({ constraint: ConstraintRef.optional(), cause: UnknownCause, message: z.string() }),
    ),
  ),
};

const PodsReview = named(
  'PodsReview',
  z.object({ ...verdict, error: z.string().optional().describe('Why mutating the Pod would fail, which denies it.') }),
);

const ObjectReview = named(
  'ObjectReview',
  z.object({
    resource: ResourceRef,
    ...verdict,
    pods: PodsReview.optional().describe('For a workload: how its next Pod would be answered.'),
    mutation: named(
      'ReviewMutation',
      z.object({
        object: z.record(z.string(), z.unknown()).describe('As the cluster would validate it.'),
        patch: z.array(PatchOperation),
        diff: z.string().describe('The hunks of a unified diff of its YAML.'),
        trace: z.array(
          named(
            'TraceStep',
            z.object({
              mutator: named(
                'MutatorRef',
                z.object({ kind: z.string(), name: z.string(), origin: z.string().optional() }),
              ),
              applied: z.boolean(),
              paths: z.array(z.string()),
              reason: z.string().optional().describe('Why it changed nothing.'),
            }),
          ),
        ),
        error: z.string().optional(),
      }),
    ),
    response: AdmissionResponse.optional().describe('If it came as an AdmissionReview.'),
  }),
);
export type ObjectReview = z.infer<typeof ObjectReview>;

export const Review = named(
  'Review',
  z
    .object({
      apiVersion: z.string().optional(),
      kind: z.string().optional(),
      response: AdmissionResponse.optional(),
      decision: Decision.describe('The worst of the results.'),
      podsDecision: Decision.describe("The worst of the results' `pods`. `allowed` if there is no workload."),
      results: z.array(ObjectReview).describe('In the order of the input.'),
    })
    .describe('For a single AdmissionReview, `apiVersion`, `kind` and `response` make the answer one as well.'),
);
export type Review = z.infer<typeof Review>;
