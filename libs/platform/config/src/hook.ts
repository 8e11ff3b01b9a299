/** Lets a feature react to one that must not import it. Listeners run in order, and a failure fails the caller. */
export class Hook<Args extends unknown[]> {
  private readonly listeners: ((...args: Args) => Promise<unknown>)[] = [];

  add(listener: (...args: Args) => Promise<unknown>): void {
    this.listeners.push(listener);
  }

  async run(...args: Args): Promise<void> {
    for (const listener of this.listeners) await listener(...args);
  }
}
