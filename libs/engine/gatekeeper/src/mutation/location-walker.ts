import { valueAt } from '@gatehouse/manifests';
import { type Location, printLocation } from './location.js';
import { isMapping, MutationError, Placeholder } from './placeholders.js';

/** Computes the new value at a location from the current one. In both, undefined means that the field is missing. */
export type Edit = (current: unknown) => unknown;

/** By depth in the location: true for MustExist, false for MustNotExist. */
export type PathTests = ReadonlyMap<number, boolean>;

export function describeValue(value: unknown): string {
  if (value === null) return 'null';
  if (value instanceof Placeholder) return value.description;
  return Array.isArray(value) ? 'a list' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/**
 * Follows a mutator's location through an object and applies its edit, copying whatever changes. `walk` returns
 * undefined when it does not get to the end of the location.
 */
export class LocationWalker {
  /** Why `walk` last stopped before the end of the location. */
  stopReason?: string;

  constructor(
    private readonly location: Location,
    private readonly tests: PathTests,
    private readonly edit: Edit,
  ) {}

  walk(current: unknown, depth = 0): unknown {
    const step = this.location[depth];
    if (!step) return undefined;
    if ('field' in step) return this.intoField(current, step.field, depth);
    if (!Array.isArray(current)) throw this.mismatch(current, 'a list', depth);
    if (step.value === undefined) return this.intoElements(current, () => true, depth);
    const isWanted = (item: unknown): boolean => isMapping(item) && valueAt(item, step.key) === step.value;
    if (depth === this.location.length - 1) return this.setElement(current, isWanted, depth);
    if (current.some(isWanted)) return this.intoElements(current, isWanted, depth);
    const added = this.passesPathTest(depth, false) ? this.walk({ [step.key]: step.value }, depth + 1) : undefined;
    return added && [...current, added];
  }

  private intoField(current: unknown, field: string, depth: number): unknown {
    if (!isMapping(current)) throw this.mismatch(current, 'an object', depth);
    const old = valueAt(current, field);
    if (!this.passesPathTest(depth, old !== undefined)) return undefined;
    const next = this.location[depth + 1];
    const value = next ? this.walk(old !== undefined ? old : 'field' in next ? {} : [], depth + 1) : this.edit(old);
    // An edit that leaves its field missing still creates the field's parents.
    if (value === undefined) return next ? undefined : current;
    return value === old ? current : { ...current, [field]: value };
  }

  private intoElements(list: unknown[], isWanted: (item: unknown) => boolean, depth: number): unknown {
    if (!this.passesPathTest(depth, true)) return undefined;
    if (list.length === 0) this.stopReason = `${this.locationPrefix(depth)} has no elements, and a glob creates none`;
    const results = list.map((item) => (isWanted(item) ? this.walk(item, depth + 1) : undefined));
    if (results.every((result) => result === undefined)) return undefined;
    const items = results.map((result, index) => result ?? list[index]);
    return items.every((item, index) => item === list[index]) ? list : items;
  }

  private setElement(list: unknown[], isWanted: (item: unknown) => boolean, depth: number): unknown {
    const index = list.findIndex((item) => !isMapping(item) || isWanted(item));
    if (index >= 0 && !isMapping(list[index])) throw this.mismatch(list[index], 'an object', depth, 'an element of ');
    if (!this.passesPathTest(depth, index >= 0)) return undefined;
    return index < 0 ? [...list, this.edit(undefined)] : list.with(index, this.edit(list[index]));
  }

  private passesPathTest(depth: number, exists: boolean): boolean {
    if (this.tests.get(depth) !== !exists) return true;
    this.stopReason = `a path test says that ${this.locationPrefix(depth + 1)} must ${exists ? 'not ' : ''}exist`;
    return false;
  }

  private locationPrefix(length: number): string {
    return printLocation(this.location.slice(0, length));
  }

  private mismatch(found: unknown, wanted: string, depth: number, part = ''): MutationError {
    return new MutationError(
      `${part}${this.locationPrefix(depth)} is ${describeValue(found)}, where the location needs ${wanted}`,
    );
  }
}
