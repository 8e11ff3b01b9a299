import { type FieldUsage, CacheThrottle } from '@gatehouse/manifests';
import { type Difference, differenceOf, matters } from './difference.js';

interface Policy {
  /** The parts of a review that decide whether it finds a violation. Undefined while they are not known. */
  relevantFields(): FieldUsage | undefined;
}

/**
 * Lets a constraint skip a review that differs from its last clean one only in fields that it cannot read. Inventory is
 * read in name order, so replicas are adjacent, and all constraints share one comparison with the previous review.
 */
export class ReplicaCache {
  private readonly throttle = new CacheThrottle(0.3, 0.2);
  private readonly lastClean = new Map<Policy, object>();
  /** Differences by review, then by the clean review that it was compared with. */
  private readonly differences = new Map<object, Map<object, Difference | undefined>>();

  isClean(policy: Policy, review: object): boolean {
    const fields = policy.relevantFields();
    const clean = fields && this.lastClean.get(policy);
    if (!clean || !this.throttle.shouldUseCache()) return false;
    let known = this.differences.get(review);
    if (!known) this.differences.set(review, (known = new Map()));
    if (!known.has(clean)) known.set(clean, differenceOf(clean, review));
    const difference = known.get(clean);
    const isClean = difference !== undefined && !matters(difference, fields);
    this.throttle.record(isClean);
    return isClean;
  }

  clear(): void {
    this.lastClean.clear();
    this.differences.clear();
  }

  addClean(policy: Policy, review: object): void {
    this.lastClean.set(policy, review);
  }
}
