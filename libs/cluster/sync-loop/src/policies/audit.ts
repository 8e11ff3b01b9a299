import { auditEntrySchema, type ConstraintAudit, timeSchema } from '@gatehouse/protocol';
import { z } from 'zod';
import type { LiveObject } from '../api/client.js';

/** Kubernetes does not validate a constraint's status. An unreadable one counts as not audited, never as compliant. */
const auditStatusSchema = z
  .object({
    auditTimestamp: timeSchema.optional(),
    totalViolations: z.int().min(0).default(0),
    violations: z.array(auditEntrySchema).default([]),
  })
  .catch({ totalViolations: 0, violations: [] });

export function auditOf(constraint: LiveObject, owned: boolean): ConstraintAudit {
  const { kind, metadata, status } = constraint;
  return { kind, name: metadata.name, owned, ...auditStatusSchema.parse(status) };
}
