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
  /** The actions that applied in the audit, when `enforcementAction` is `scoped`. */
  enforcementActions: z.array(z.string()).optional(),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

export const constraintAuditSchema = z.object({
  kind: z.string(),
  name: z.string(),
  /** False for a constraint that Gatehouse does not manage. */
  owned: z.boolean(),
  /** Absent until the constraint's first audit. */
  auditTimestamp: timeSchema.optional(),
  totalViolations: z.number().int().min(0),
  /** Gatekeeper truncates this list, so it may have fewer entries than `totalViolations`. */
  violations: z.array(auditEntrySchema),
});
export type ConstraintAudit = z.infer<typeof constraintAuditSchema>;

/** The sync loop sends an audit report when the findings change, and every few minutes if only the timestamps do. */
export const auditReportSchema = z.object({
  /** Increases with every report. The hub ignores a report that is not later than the one it has stored. */
  observedAt: timeSchema,
  /** Every constraint in the cluster. The hub treats a missing one as deleted. */
  constraints: z.array(constraintAuditSchema),
});
export type AuditReport = z.infer<typeof auditReportSchema>;
