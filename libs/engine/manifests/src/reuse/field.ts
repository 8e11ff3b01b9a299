/** A place in a review, and how much of what is there can change a constraint's verdict. Its type always can. */
export class FieldUsage {
  readonly named = new Map<string, FieldUsage>();
  /** Every element or value, when the policy iterates here or picks by a key that it computes. */
  each?: FieldUsage;
  /** If it is a string, its text matters. */
  readsText = false;
  /** If it is a string, its length matters. */
  readsLength = false;
  /** Its whole content matters. */
  readsAll = false;
  /**
   * Its elements matter together: by their number or order, in pairs, or by the absence of one. Otherwise each can
   * only cause violations of its own.
   */
  combinesElements = false;

  constructor(private readonly parent?: FieldUsage) {}

  child(name: string): FieldUsage {
    const child = this.named.get(name) ?? new FieldUsage(this);
    this.named.set(name, child);
    return child;
  }

  everyChild(): FieldUsage {
    return (this.each ??= new FieldUsage(this));
  }

  isWithin(other: FieldUsage): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }
}
