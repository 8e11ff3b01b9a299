import { z } from 'zod';
import { named } from '@gatehouse/api';

const EnforcementGap = named(
  'EnforcementGap',
  z.object({
    cause: z
      .string()
      .describe(
        '`no-webhook`, `no-webhook-pod`, `no-mutating-webhook`, `fails-open`, `skips-namespaces`, `skips-requests` or `unseen`.',
      ),
    message: z.string(),
  }),
);
export type EnforcementGap = z.infer<typeof EnforcementGap>;

export const Enforcement = named(
  'Enforcement',
  z
    .object({
      state: named('EnforcementState', z.enum(['FULL', 'PARTIAL', 'NONE', 'UNKNOWN'])).describe(
        "Whether admission requests reach Gatekeeper's webhook. PARTIAL: some may pass unchecked. NONE: it checks none.",
      ),
      gaps: z.array(EnforcementGap).describe('Why it is not FULL, the worst first.'),
      gatekeeperNamespace: z.string().nullable(),
      failurePolicy: z.string().nullable().describe('Of the validating webhook: `Fail` or `Ignore`.'),
      skippedNamespaces: z
        .array(z.string())
        .nullable()
        .describe('The first 200 existing namespaces that the validating webhook skips. Null if unknown.'),
    })
    .describe("What Gatekeeper's installation makes of the policies that it has confirmed."),
);
export type Enforcement = z.infer<typeof Enforcement>;
