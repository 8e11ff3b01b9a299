/** How a policy uses one field of a review. The field's type, and whether it exists, can always change the verdict. */
export class FieldUsage {
  readonly named = new Map<string, FieldUsage>();
  /** The usage of every element or value, when the policy iterates over the field or indexes it by a computed key. */
  each?: FieldUsage;
  /** If the field is a string, its text can change the verdict. */
  readsText = false;
  /** If the field is a string, its length can change the verdict. */
  readsLength = false;
  /** Anything in the field, at any depth, can change the verdict. */
  readsAll = false;
  /**
   * The verdict depends on several elements at once: on their number or order, on pairs, or on the absence of one.
   * Otherwise each element can only cause violations of its own.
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
