import { CacheThrottle } from './cache-throttle.js';
import type { FieldUsage } from './field.js';
import { type IndependentArray, compileEncoder, type Encoder, TrieCursor, TrieNode } from './value-trie.js';

/** Reuse starts after this many evaluations, which is about what finding the relevant fields costs. */
export const EVALUATIONS_BEFORE_REUSE = 300;
const MAX_NODES = 20_000;

/**
 * The reviews in which one policy found no violation. A new review needs no evaluation if its relevant fields equal
 * those of a clean one. Arrays whose elements the policy checks independently, as it mostly does containers, are
 * compared element by element, so their elements may come from different clean reviews.
 */
export class CleanReviews {
  fields?: FieldUsage;
  private readonly throttle = new CacheThrottle(4, 3);
  private root = new TrieNode();
  private nodeCount = 0;
  private encode?: Encoder;
  private evaluations = 0;
  private isPaused = true;

  constructor(private readonly findRelevantFields: () => FieldUsage | undefined) {}

  includes(review: object): boolean {
    if (++this.evaluations === EVALUATIONS_BEFORE_REUSE) {
      this.fields = this.findRelevantFields();
      this.encode = this.fields && compileEncoder(this.fields);
    }
    this.isPaused = !this.encode || !this.throttle.shouldUseCache();
    if (this.isPaused) {
      if (this.nodeCount > 0) this.clear();
      return false;
    }
    const isKnown = this.walk(review, new TrieCursor(this.root, false));
    this.throttle.record(isKnown);
    return isKnown;
  }

  add(review: object): void {
    if (this.isPaused) return;
    if (this.nodeCount > MAX_NODES) this.clear();
    const cursor = new TrieCursor(this.root, true);
    this.walk(review, cursor);
    this.nodeCount += cursor.inserted;
  }

  clear(): void {
    this.root = new TrieNode();
    this.nodeCount = 0;
  }

  /** Whether the trie holds the review and each independent element, which is stored below the review's last node. */
  private walk(review: object, cursor: TrieCursor): boolean {
    const independent: IndependentArray[] = [];
    this.encode?.(review, cursor, independent);
    const end = cursor.at;
    for (let array = 0; array < independent.length; array++) {
      const { elements, encode } = independent[array] as IndependentArray;
      for (const element of elements) {
        if (!cursor.at) return false;
        cursor.at = end;
        cursor.step(array);
        encode(element, cursor);
      }
    }
    return cursor.at !== undefined;
  }
}
