/** A place in a review, and how much of what is there can change a constraint's verdict. Its type always can. */
export class Field {
  readonly named = new Map<string, Field>();
  /** Every element or value, when the policy iterates here or picks by a key that it computes. */
  each?: Field;
  /** If it is a string, its text matters. */
  isCounted = false;
  /** If it is a string, its length matters. */
  isMeasured = false;
  /** Its whole content matters. */
  isWhole = false;
  /**
   * Its elements matter together: by their number or order, in pairs, or by the absence of one. Otherwise each can
   * only cause violations of its own.
   */
  isJoint = false;

  constructor(private readonly parent?: Field) {}

  child(name: string): Field {
    const child = this.named.get(name) ?? new Field(this);
    this.named.set(name, child);
    return child;
  }

  everyChild(): Field {
    return (this.each ??= new Field(this));
  }

  isWithin(other: Field): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }
}
