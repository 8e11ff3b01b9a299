import { Payoff } from './cache-throttle.js';
import type { Field } from './field.js';
import { type Apart, compileFollow, type Follow, Walker, Waypoint } from './value-trie.js';

/** Finding the relevant fields costs about as much as this many evaluations. */
export const EVALUATIONS_BEFORE_REUSE = 300;
const MAX_WAYPOINTS = 20_000;

/**
 * The reviews in which one constraint found nothing. Another needs no evaluation if it agrees with them in the
 * relevant fields: as a whole, and element by element where elements are judged apart, as containers mostly are.
 */
export class CleanReviews {
  fields?: Field;
  private readonly payoff = new Payoff(4, 3);
  private start = new Waypoint();
  private waypoints = 0;
  private follow?: Follow;
  private evaluations = 0;
  private isResting = true;

  constructor(private readonly findRelevantFields: () => Field | undefined) {}

  includes(review: object): boolean {
    if (++this.evaluations === EVALUATIONS_BEFORE_REUSE) {
      this.fields = this.findRelevantFields();
      this.follow = this.fields && compileFollow(this.fields);
    }
    this.isResting = !this.follow || !this.payoff.isWorthAsking();
    if (this.isResting) {
      if (this.waypoints > 0) this.clear();
      return false;
    }
    const isKnown = this.walk(review, new Walker(this.start, false));
    this.payoff.record(isKnown);
    return isKnown;
  }

  add(review: object): void {
    if (this.isResting) return;
    if (this.waypoints > MAX_WAYPOINTS) this.clear();
    const walker = new Walker(this.start, true);
    this.walk(review, walker);
    this.waypoints += walker.laid;
  }

  clear(): void {
    this.start = new Waypoint();
    this.waypoints = 0;
  }

  /** The trail of each element goes on from the end of the review's, by the number of its array. */
  private walk(review: object, walker: Walker): boolean {
    const apart: Apart[] = [];
    this.follow?.(review, walker, apart);
    const end = walker.at;
    for (let array = 0; array < apart.length; array++) {
      const { elements, follow } = apart[array] as Apart;
      for (const element of elements) {
        if (!walker.at) return false;
        walker.at = end;
        walker.step(array);
        follow(element, walker);
      }
    }
    return walker.at !== undefined;
  }
}
