const FULL_CREDIT = 1000;
const PAUSE_LOOKUPS = 30_000;

/** Pauses a cache for `PAUSE_LOOKUPS` lookups once its misses have cost more than its hits saved. */
export class CacheThrottle {
  private credit = FULL_CREDIT;
  private pausedLookups = 0;

  constructor(
    private readonly hitSaving: number,
    private readonly missCost: number,
  ) {}

  shouldUseCache(): boolean {
    if (this.credit < 0) [this.credit, this.pausedLookups] = [FULL_CREDIT, PAUSE_LOOKUPS];
    return this.pausedLookups === 0 || --this.pausedLookups === 0;
  }

  record(isHit: boolean): void {
    this.credit = Math.min(this.credit + (isHit ? this.hitSaving : -this.missCost), FULL_CREDIT);
  }
}
