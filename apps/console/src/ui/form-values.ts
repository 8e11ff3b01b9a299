import { splitList } from '../text/selector.js';

/** What a form holds, by the names of its fields. */
export class FormValues {
  constructor(private readonly data: FormData) {}

  text(name: string): string {
    return String(this.data.get(name) ?? '').trim();
  }

  optional(name: string): string | undefined {
    return this.text(name) || undefined;
  }

  number(name: string): number | undefined {
    return this.text(name) === '' ? undefined : Number(this.text(name));
  }

  checked(name: string): boolean {
    return this.data.has(name);
  }

  /** The values of several checkboxes of one name. */
  all(name: string): string[] {
    return this.data.getAll(name).map(String);
  }

  /** Words that commas or spaces separate. */
  list(name: string): string[] {
    return splitList(this.text(name));
  }

  files(name: string): File[] {
    return this.data.getAll(name).filter((each): each is File => each instanceof File && each.name !== '');
  }
}
