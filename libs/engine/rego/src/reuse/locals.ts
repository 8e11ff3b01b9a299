import type { FieldUsage } from '@gatehouse/manifests';
import { NO_ORIGINS, type Origins } from './origins.js';

interface LocalState {
  origins: Origins;
  /** The fields of the loops that have finished an iteration since they set this local. */
  carriedFrom: ReadonlySet<FieldUsage>;
}

const EMPTY: LocalState = { origins: NO_ORIGINS, carriedFrom: new Set() };

function union<Item>(known: ReadonlySet<Item>, more: ReadonlySet<Item>): ReadonlySet<Item> {
  if (known.size === 0) return more;
  for (const item of more) if (!known.has(item)) return new Set([...known, ...more]);
  return known;
}

function merge(a: LocalState, b: LocalState): LocalState {
  return { origins: union(a.origins, b.origins), carriedFrom: union(a.carriedFrom, b.carriedFrom) };
}

/**
 * The possible origins of a function's locals. Code may leave a block at any point, so after a block a local may hold
 * anything that it held inside.
 */
export class Locals {
  private readonly current: (LocalState | undefined)[];
  /** For each open block, the locals that it has set: what each held on entry, and all that it has held since. */
  private readonly blocks: Map<number, { entry: LocalState; all: LocalState }>[] = [];

  constructor(args: Origins[]) {
    this.current = args.map((origins) => ({ ...EMPTY, origins }));
  }

  get(local: number): Origins {
    return (this.current[local] ?? EMPTY).origins;
  }

  carriedFrom(local: number): ReadonlySet<FieldUsage> {
    return (this.current[local] ?? EMPTY).carriedFrom;
  }

  set(local: number, origins: Origins): void {
    this.put(local, { origins, carriedFrom: EMPTY.carriedFrom });
  }

  enter(): void {
    this.blocks.push(new Map());
  }

  /** Ends a block, or a round of a loop over these fields. Says whether any local may hold more than on entry. */
  leave(sources: FieldUsage[] = []): boolean {
    const left = { origins: NO_ORIGINS, carriedFrom: sources.length > 0 ? new Set(sources) : EMPTY.carriedFrom };
    let hasGrown = false;
    for (const [local, { entry, all }] of this.blocks.pop() ?? []) {
      const content = merge(all, left);
      this.current[local] = entry;
      this.put(local, content);
      hasGrown ||= content.origins.size > entry.origins.size || content.carriedFrom.size > entry.carriedFrom.size;
    }
    return hasGrown;
  }

  private put(local: number, content: LocalState): void {
    const block = this.blocks.at(-1);
    const known = block?.get(local);
    const entry = this.current[local] ?? EMPTY;
    if (known) known.all = merge(known.all, content);
    else block?.set(local, { entry, all: merge(entry, content) });
    this.current[local] = content;
  }
}
