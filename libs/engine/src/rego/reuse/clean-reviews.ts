import { Payoff } from '../payoff.js';
import { compileSummary, type Field, type Summarize } from './field.js';

/** Finding the relevant fields costs about as much as this many evaluations. */
export const EVALUATIONS_BEFORE_REUSE = 300;
const MAX_REMEMBERED_TEXT = 1 << 20;

/**
 * The reviews in which one constraint found nothing. Another needs no evaluation if it agrees with them in the
 * relevant fields: as a whole, and element by element where elements are judged apart, as containers mostly are.
 */
export class CleanReviews {
  /** By the summary of a review: for each array that it leaves out, the elements that were found clean there. */
  private readonly clean = new Map<string, Set<string>[]>();
  private readonly payoff = new Payoff(4, 2);
  private summarize?: Summarize;
  private evaluations = 0;
  private size = 0;
  private latest?: { summary: string; apart: string[][] };

  constructor(private readonly findRelevantFields: () => Field | undefined) {}

  includes(review: object): boolean {
    this.latest = undefined;
    if (++this.evaluations === EVALUATIONS_BEFORE_REUSE) {
      const fields = this.findRelevantFields();
      this.summarize = fields && compileSummary(fields);
    }
    if (!this.summarize || !this.payoff.isWorthAsking()) return false;
    const apart: string[][] = [];
    const summary = this.summarize(review, apart);
    const known = this.clean.get(summary);
    const isKnown =
      known !== undefined && apart.every((elements, at) => elements.every((text) => known[at]?.has(text)));
    this.payoff.record(isKnown);
    this.latest = { summary, apart };
    return isKnown;
  }

  /** Adds the review that `includes` was last asked about. */
  addLatest(): void {
    if (!this.latest) return;
    if (this.size > MAX_REMEMBERED_TEXT) this.clear();
    const { summary, apart } = this.latest;
    const known = this.clean.get(summary) ?? apart.map(() => new Set<string>());
    this.clean.set(summary, known);
    this.size += summary.length + 100 * (1 + apart.length);
    for (const [at, elements] of apart.entries()) {
      for (const text of elements) {
        known[at]?.add(text);
        this.size += text.length;
      }
    }
  }

  clear(): void {
    this.clean.clear();
    this.size = 0;
  }
}
