/** A place in a review, and how much of what is there can change a constraint's verdict. Its type always can. */
export class Field {
  readonly named = new Map<string, Field>();
  /** Every element or value, when the policy iterates here or picks by a key that it computes. */
  each?: Field;
  isCounted = false;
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

/**
 * Gives a text that is the same for two values only if they agree in all that matters. Given `apart`, it leaves out
 * the elements of the outermost arrays that are not joint, and adds to `apart` a list of their texts for each array.
 */
export type Summarize = (json: unknown, apart?: string[][]) => string;

const quoted = (text: string): string => `"${text.length}:${text}`;

export function compileSummary({ named, each, isCounted, isWhole, isJoint }: Field): Summarize {
  const names = [...named.keys()];
  const ofNamed = [...named.values()].map(compileSummary);
  const ofEach = each && compileSummary(each);

  const ofArray = (elements: unknown[], apart?: string[][]): string => {
    if (!ofEach) return 'a';
    if (apart && !isJoint) {
      apart.push(elements.map((element) => ofEach(element)));
      return 'A';
    }
    let text = '[';
    for (const element of elements) text += ofEach(element, apart);
    return `${text}]`;
  };

  const ofObject = (fields: Record<string, unknown>, apart?: string[][]): string => {
    let text = '<';
    for (let at = 0; at < names.length; at++) {
      const name = names[at] as string;
      const value = fields[name];
      text += value !== undefined && Object.hasOwn(fields, name) ? (ofNamed[at] as Summarize)(value, apart) : '-';
    }
    if (ofEach) for (const name in fields) text += quoted(name) + ofEach(fields[name], apart);
    return `${text}>`;
  };

  return (json, apart) => {
    if (typeof json === 'string') return isWhole || isCounted ? quoted(json) : 's';
    if (typeof json === 'number') return isWhole || !Number.isFinite(json) ? `#${json};` : 'd';
    if (json === undefined) return '-';
    if (typeof json !== 'object' || json === null) return json === null ? 'n' : json ? 't' : 'f';
    if (isWhole) return `=${JSON.stringify(json)}`;
    return Array.isArray(json) ? ofArray(json, apart) : ofObject(json as Record<string, unknown>, apart);
  };
}
