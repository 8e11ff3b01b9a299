import { didYouMean } from '@gatehouse/manifests';
import { digestOfPolicies, type Pack, type PackPolicy } from './pack.js';

/** A pack, or a policy that can be added alone. */
export interface CatalogEntry {
  type: 'pack' | 'policy';
  name: string;
  version: string;
  description: string;
  /** The names of a pack's policies. */
  policies: string[];
  /** Further text by which a search finds it. */
  keywords: string[];
}

export class Catalog {
  constructor(
    readonly name: string,
    readonly entries: CatalogEntry[],
    private readonly readPolicies: (entry: CatalogEntry) => Promise<PackPolicy[]>,
  ) {}

  /** The entries that mention every word, in any case, and the packs that hold such a policy. */
  search(query: string): CatalogEntry[] {
    const words = query.toLowerCase().split(/\s+/);
    const matching = this.entries.filter(({ name, description, keywords }) => {
      const text = [name, description, ...keywords].join('\n').toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const names = new Set(matching.map(({ name }) => name));
    return this.entries.filter(({ name, policies }) => [name, ...policies].some((each) => names.has(each)));
  }

  /** Reads a pack with all its files. A policy's name gives a pack of that one policy. */
  async load(name: string): Promise<Pack> {
    const entry = this.entries.find((each) => each.name === name);
    if (!entry) {
      const hint = didYouMean(
        name,
        this.entries.map((each) => each.name),
      );
      throw new Error(`the catalogue ${this.name} has no pack or policy "${name}"${hint ? `; ${hint}` : ''}`);
    }
    const policies = await this.readPolicies(entry);
    return {
      name,
      version: entry.version,
      description: entry.description,
      digest: digestOfPolicies(policies),
      policies,
    };
  }
}
