/** Spells what matters of a value as a path through a tree, so that telling a known value takes no copying. */
import type { Field } from './field.js';

/** A point on a trail. Most have one way on. */
export class Waypoint {
  mark: unknown = undefined;
  next?: Waypoint = undefined;
  others?: Map<unknown, Waypoint> = undefined;
}

/** Follows marks from a point. Once it meets one that nobody has laid it is lost, unless it is laying them. */
export class Walker {
  at: Waypoint | undefined;
  laid = 0;

  constructor(
    start: Waypoint,
    private readonly isLaying: boolean,
  ) {
    this.at = start;
  }

  step(mark: unknown): void {
    const { at } = this;
    if (at === undefined) return;
    this.at = at.mark === mark ? at.next : at.others?.get(mark);
    if (this.at !== undefined || !this.isLaying) return;
    this.at = new Waypoint();
    this.laid++;
    if (at.next === undefined) Object.assign(at, { next: this.at, mark });
    else (at.others ??= new Map()).set(mark, this.at);
  }
}

/** An array whose elements are judged apart, and how to follow each. */
export interface Apart {
  elements: unknown[];
  follow: Follow;
}

/**
 * Takes two values along the same trail only if they agree in all that matters. Given `apart`, it passes over the
 * elements of the outermost arrays that are not joint, and lists those arrays there.
 */
export type Follow = (json: unknown, walker: Walker, apart?: Apart[]) => void;

// Any string, number, boolean or null is a mark for itself.
const [ABSENT, STRING, NUMBER, ARRAY, OBJECT, END] = ['absent', 'string', 'number', 'array', 'object', 'end'].map(
  Symbol,
);

function followWhole(json: unknown, walker: Walker): void {
  if (typeof json !== 'object' || json === null) return walker.step(json === undefined ? ABSENT : json);
  walker.step(Array.isArray(json) ? ARRAY : OBJECT);
  if (Array.isArray(json)) for (const element of json) followWhole(element, walker);
  else {
    for (const name in json) {
      walker.step(name);
      if (walker.at) followWhole((json as Record<string, unknown>)[name], walker);
    }
  }
  walker.step(END);
}

export function compileFollow({ named, each, isCounted, isWhole, isJoint }: Field): Follow {
  if (isWhole) return followWhole;
  const children = [...named].map(([name, field]) => ({ name, follow: compileFollow(field), isInherited: name in {} }));
  const followEach = each && compileFollow(each);

  const followArray = (elements: unknown[], walker: Walker, apart?: Apart[]): void => {
    walker.step(ARRAY);
    if (!followEach) return;
    if (apart && !isJoint) return void apart.push({ elements, follow: followEach });
    for (const element of elements) followEach(element, walker, apart);
    walker.step(END);
  };

  const followObject = (fields: Record<string, unknown>, walker: Walker, apart?: Apart[]): void => {
    walker.step(OBJECT);
    for (const { name, follow, isInherited } of children) {
      const value = isInherited && !Object.hasOwn(fields, name) ? undefined : fields[name];
      if (value === undefined) walker.step(ABSENT);
      else follow(value, walker, apart);
    }
    if (!followEach) return;
    for (const name in fields) {
      walker.step(name);
      followEach(fields[name], walker, apart);
    }
    walker.step(END);
  };

  return (json, walker, apart) => {
    if (typeof json === 'string') walker.step(isCounted ? json : STRING);
    else if (typeof json === 'number') walker.step(Number.isFinite(json) ? NUMBER : null);
    else if (typeof json !== 'object' || json === null) followWhole(json, walker);
    else if (Array.isArray(json)) followArray(json, walker, apart);
    else followObject(json as Record<string, unknown>, walker, apart);
  };
}
