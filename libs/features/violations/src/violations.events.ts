import { defineEvent } from '@gatehouse/events';
import type { ViolationRecord } from './records/violation-record.js';

export interface OpenedViolations {
  clusterId: number;
  /** At most 5,000; more come as further events. */
  violations: ViolationRecord[];
}

/** Violations have just become open: their objects did not violate those constraints before, or were exempted. */
export const VIOLATIONS_OPENED = defineEvent<OpenedViolations>('violations-opened');
