const FULL_CREDIT = 1000;
const REST = 30_000;

/** Lets a cache rest while its misses cost more than its hits save, and tries it again now and then. */
export class Payoff {
  private credit = FULL_CREDIT;
  private resting = 0;

  constructor(
    private readonly hit: number,
    private readonly miss: number,
  ) {}

  isWorthAsking(): boolean {
    if (this.credit < 0) [this.credit, this.resting] = [FULL_CREDIT, REST];
    return this.resting === 0 || --this.resting === 0;
  }

  record(isHit: boolean): void {
    this.credit = Math.min(this.credit + (isHit ? this.hit : -this.miss), FULL_CREDIT);
  }
}
