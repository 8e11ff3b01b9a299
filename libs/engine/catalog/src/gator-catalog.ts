import { z } from 'zod';
import { type LocatedValue, nameOf, valueAt } from '@gatehouse/manifests';
import { Catalog, type CatalogEntry } from './catalog.js';
import type { CatalogSource } from './catalog-source.js';
import { constraintIn, objectFile, templateIn } from './object-file.js';
import type { PackPolicy } from './pack.js';
import { assertDistinctNames, errorIn, onlyDocumentOf, parseDocument } from './parse-document.js';
import { EntryName, isInnerPath } from './paths.js';

const Text = z
  .union([z.string(), z.number()])
  .nullish()
  .transform((value) => String(value ?? ''));
const listOf = <Item>(item: z.ZodType<Item>): z.ZodType<Item[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);

const Index = z.object({
  metadata: z.object({ name: z.string(), version: Text, repository: Text }),
  bundles: listOf(z.object({ name: EntryName, description: Text, inherits: Text, policies: listOf(z.string()) })),
  policies: listOf(
    z.object({
      name: EntryName,
      version: Text,
      description: Text,
      category: Text,
      templatePath: z.string(),
      bundleConstraints: z.record(z.string(), z.string()).nullish(),
    }),
  ),
});
type Index = z.infer<typeof Index>;
type Bundle = Index['bundles'][number];

class GatorCatalogReader {
  readonly index: Index;

  constructor(
    private readonly source: CatalogSource,
    private readonly document: LocatedValue,
  ) {
    this.index = parseDocument(Index, document);
    assertDistinctNames(document, 'bundles', this.index.bundles);
    assertDistinctNames(document, 'policies', this.index.policies);
  }

  /** A bundle, then those from which it inherits. */
  lineageOf(bundle: Bundle): Bundle[] {
    const lineage = [bundle];
    for (let child = bundle; child.inherits !== '';) {
      const { inherits } = child;
      const parent = this.index.bundles.find(({ name }) => name === inherits);
      if (!parent || lineage.includes(parent)) {
        const message = parent ? `"${inherits}" inherits from itself` : `there is no bundle "${inherits}"`;
        throw errorIn(this.document, ['bundles', this.index.bundles.indexOf(child), 'inherits'], message);
      }
      lineage.push((child = parent));
    }
    return lineage;
  }

  /** The constraint is that of the first bundle in `lineage` that has one. */
  async readPolicy(name: string, lineage: Bundle[]): Promise<PackPolicy> {
    const at = this.index.policies.findIndex((policy) => policy.name === name);
    const policy = this.index.policies[at];
    if (!policy) {
      const bundle = this.index.bundles.findIndex((each) => lineage.includes(each) && each.policies.includes(name));
      throw errorIn(this.document, ['bundles', bundle, 'policies'], `there is no policy "${name}"`);
    }
    const file = await this.source.read(this.innerPathAt(['policies', at, 'templatePath']));
    const object = templateIn(onlyDocumentOf(file, 'a ConstraintTemplate'));
    const template = { path: `templates/${name}.yaml`, content: file.content.replaceAll('\r\n', '\n'), object };
    const found: PackPolicy = { name, description: policy.description, template, tests: [] };
    const bundle = lineage.find((each) => valueAt(policy.bundleConstraints, each.name));
    if (!bundle) return found;
    const sample = await this.source.read(this.innerPathAt(['policies', at, 'bundleConstraints', bundle.name]));
    const constraint = constraintIn(onlyDocumentOf(sample, 'a constraint'), object);
    return { ...found, constraint: objectFile(`constraints/${name}-${nameOf(constraint)}.yaml`, constraint) };
  }

  /**
   * A published catalogue names its files by URLs on a branch of its repository. They are read from beside the catalogue
   * instead, so a checkout needs no network, and a URL with a commit pins every file.
   */
  private innerPathAt(field: (string | number)[]): string {
    const written = String(valueAt(this.document.value, ...field));
    const repository = /^https:\/\/github\.com\/([^/]+\/[^/]+?)(?:\.git)?\/?$/.exec(
      this.index.metadata.repository,
    )?.[1];
    const raw = /^https:\/\/raw\.githubusercontent\.com\/([^/]+\/[^/]+)\/(?:refs\/(?:heads|tags)\/)?[^/]+\/(.*)$/.exec(
      written,
    );
    const { url } = this.source;
    let path = written.replace(/^\.\//, '');
    if (url && written.startsWith(url)) path = written.slice(url.length);
    else if (raw?.[2] && raw[1] === repository) path = raw[2];
    if (isInnerPath(path)) return path;
    throw errorIn(this.document, field, `"${written}" leads out of the catalogue; name a file below its folder`);
  }
}

export function readGatorCatalog(source: CatalogSource, document: LocatedValue): Catalog {
  const reader = new GatorCatalogReader(source, document);
  const { metadata, bundles, policies } = reader.index;
  const entries: CatalogEntry[] = [
    ...bundles.map((bundle): CatalogEntry => ({
      type: 'pack',
      name: bundle.name,
      version: metadata.version,
      description: bundle.description,
      policies: [
        ...new Set(
          reader
            .lineageOf(bundle)
            .reverse()
            .flatMap((each) => each.policies),
        ),
      ],
      keywords: [],
    })),
    ...policies.map(({ name, version, description, category }): CatalogEntry => ({
      type: 'policy',
      name,
      version,
      description,
      policies: [name],
      keywords: [category],
    })),
  ];
  return new Catalog(metadata.name, entries, async (entry) => {
    const bundle = bundles.find(({ name }) => name === entry.name);
    const read: PackPolicy[] = [];
    for (const name of entry.policies) read.push(await reader.readPolicy(name, bundle ? reader.lineageOf(bundle) : []));
    return read;
  });
}
