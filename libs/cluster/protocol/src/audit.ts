import { z } from 'zod';
import { timeSchema } from './objects.js';

/** An entry of a constraint's `status.violations`, as Gatekeeper writes it. */
export const auditEntrySchema = z.object({
  group: z.string().default(''),
  version: z.string().default(''),
  kind: z.string(),
  namespace: z.string().default(''),
  name: z.string(),
  message: z.string(),
  enforcementAction: z.string(),
  /** What `scoped` came to in the audit. */
  enforcementActions: z.array(z.string()).optional(),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

export const constraintAuditSchema = z.object({
  kind: z.string(),
  name: z.string(),
  /** False for a constraint that someone else made. */
  owned: z.boolean(),
  /** Absent until the constraint's first audit. */
  auditTimestamp: timeSchema.optional(),
  totalViolations: z.number().int().min(0),
  /** Cut short when there are fewer than `totalViolations`. */
  violations: z.array(auditEntrySchema),
});
export type ConstraintAudit = z.infer<typeof constraintAuditSchema>;

/** Sent when findings change, and every few minutes while only the timestamps do. */
export const auditReportSchema = z.object({
  /** Rises with every report. One that is not later than the stored one is ignored. */
  observedAt: timeSchema,
  /** Every constraint of the cluster: one that is missing has been deleted. */
  constraints: z.array(constraintAuditSchema),
});
export type AuditReport = z.infer<typeof auditReportSchema>;
