import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import { type KubeObject, type LocatedValue, recordsOf, textOf, valueAt } from '@gatehouse/manifests';
import { Catalog, type CatalogEntry } from './catalog.js';
import type { CatalogSource } from './catalog-source.js';
import { configureConstraint } from './constraints.js';
import { Examples, suiteFilesOf } from './examples.js';
import { constraintIn, objectFile, templateIn } from './object-file.js';
import { describePolicy, type PackPolicy } from './pack.js';
import { assertDistinctNames, documentsOf, parseDocument } from './parse-document.js';
import { EntryName } from './paths.js';

const Index = z.object({
  metadata: z.object({ name: z.string() }),
  excludedNamespaces: z.array(z.string()).optional(),
  packs: z.array(
    z.strictObject({
      name: EntryName,
      version: z.string(),
      description: z.string(),
      constraintPrefix: EntryName,
      policies: z.array(EntryName).min(1),
    }),
  ),
});

type Policy = Required<PackPolicy>;

/** Gives a template the files `lib/NAME.rego` that its Rego imports as `data.lib.NAME`, directly or through others. */
async function inlineLibraries(source: CatalogSource, template: KubeObject): Promise<void> {
  const importsOf = (rego: string): string[] => rego.match(/(?<=^import data\.lib\.)\w+/gm) ?? [];
  for (const target of recordsOf(valueAt(template.spec, 'targets')).filter(({ libs }) => !libs)) {
    const [names, libs] = [new Set(importsOf(textOf(target.rego))), [] as string[]];
    for (const name of names) {
      const text = (await source.read(`lib/${name}.rego`)).content.replaceAll('\r\n', '\n');
      libs.push(text);
      for (const inner of importsOf(text)) names.add(inner);
    }
    if (libs.length > 0) target.libs = libs;
  }
}

async function readPolicy(source: CatalogSource, name: string, excludedNamespaces?: string[]): Promise<Policy> {
  const file = await source.read(`policies/${name}.yaml`);
  const [first, second, third, ...others] = documentsOf(file);
  if (!first || !second || !third || others.length > 0)
    throw new Error(`${file.path} must hold three documents: a template, a constraint and its Examples`);
  const template = templateIn(first);
  await inlineLibraries(source, template);
  const constraint = configureConstraint(constraintIn(second, template), { excludedNamespaces });
  return {
    name,
    description: textOf(valueAt(template.metadata, 'annotations', 'description')),
    template: objectFile(`templates/${name}.yaml`, template),
    constraint: objectFile(`constraints/${name}.yaml`, constraint),
    tests: suiteFilesOf(name, constraint, parseDocument(Examples, third)),
  };
}

/** Each pack names its constraints differently, so that one pack can deny while another only warns. */
function withPrefix(policy: Policy, prefix: string): Policy {
  const [name, { object }] = [`${prefix}-${policy.name}`, policy.constraint];
  return {
    ...policy,
    constraint: objectFile(`constraints/${name}.yaml`, { ...object, metadata: { ...object.metadata, name } }),
  };
}

function keywordsOf(policy: Policy): string[] {
  const { kind, severity, remediation, controls, parameters } = describePolicy(policy);
  return [kind, severity ?? '', remediation ?? '', ...controls, ...Object.keys(isRecord(parameters) ? parameters : {})];
}

export async function readGatehouseCatalog(source: CatalogSource, document: LocatedValue): Promise<Catalog> {
  const { metadata, excludedNamespaces, packs } = parseDocument(Index, document);
  assertDistinctNames(document, 'packs', packs);
  const policies = new Map<string, Policy>();
  const entries = packs.map(({ name, version, description, policies }): CatalogEntry => ({
    type: 'pack',
    name,
    version,
    description,
    policies,
    keywords: [],
  }));
  for (const { version, policies: names } of packs) {
    for (const name of names.filter((each) => !policies.has(each))) {
      const policy = await readPolicy(source, name, excludedNamespaces);
      policies.set(name, policy);
      entries.push({
        type: 'policy',
        name,
        version,
        description: policy.description,
        policies: [name],
        keywords: keywordsOf(policy),
      });
    }
  }
  return new Catalog(metadata.name, entries, async (entry) => {
    const prefix = packs.find(({ name }) => name === entry.name)?.constraintPrefix;
    const chosen = entry.policies.flatMap((name) => policies.get(name) ?? []);
    return prefix ? chosen.map((policy) => withPrefix(policy, prefix)) : chosen;
  });
}
