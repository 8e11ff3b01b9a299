import { isRecord } from '@gatehouse/base';
import { type CatalogEntry, describePolicy, type PolicyDescription } from '@gatehouse/catalog';
import { textOf, valueAt } from '@gatehouse/manifests';
import { type OutputOptions, print, printList } from '../client/output/print.js';
import { paragraphs } from '../client/output/style.js';
import { escapeControls, truncate } from '../client/output/text.js';
import { catalogAt } from './locations.js';

export interface CatalogOptions extends OutputOptions {
  catalog?: string;
}

const oneLine = (text: string): string => text.trim().replace(/\s+/g, ' ');

function printEntries(options: CatalogOptions, entries: CatalogEntry[]): void {
  const items = entries.map(({ type, name, version, description, policies }) => ({
    type,
    name,
    version,
    description,
    policies,
  }));
  printList(
    options,
    { items, totalCount: items.length },
    {
      Name: ({ name }) => name,
      Type: ({ type, policies }) => (type === 'pack' ? `pack of ${policies.length}` : type),
      Version: ({ version }) => version,
      Description: ({ description }) => truncate(oneLine(description), 90),
    },
  );
}

export async function list(options: CatalogOptions & { policies?: boolean }): Promise<void> {
  const { entries } = await catalogAt(options.catalog);
  const onlyPolicies = options.policies || entries.every(({ type }) => type === 'policy');
  printEntries(
    options,
    entries.filter(({ type }) => type === (onlyPolicies ? 'policy' : 'pack')),
  );
}

export async function search(words: string[], options: CatalogOptions): Promise<void> {
  printEntries(options, (await catalogAt(options.catalog)).search(words.join(' ')));
}

function policyText(policy: PolicyDescription): string {
  const { name, severity, description, remediation, controls, url, parameterSchema, parameters } = policy;
  const properties = valueAt(parameterSchema, 'properties');
  const parameterLines = Object.entries(isRecord(properties) ? properties : {}).map(([key, schema]) => {
    const value = JSON.stringify(valueAt(parameters, key)) ?? 'unset';
    return `${key}: ${value}  # ${oneLine(textOf(valueAt(schema, 'description')) || textOf(valueAt(schema, 'type')))}`;
  });
  const lines = [
    oneLine(description),
    remediation && `Fix: ${oneLine(remediation)}`,
    controls.length > 0 && `Controls: ${controls.join(', ')}`,
    url,
    ...parameterLines,
  ];
  const heading = severity ? `${name} (${severity})` : name;
  return [heading, ...lines.flatMap((line) => (line ? `  ${line}` : []))].map(escapeControls).join('\n');
}

export async function show(name: string, options: CatalogOptions): Promise<void> {
  const pack = await (await catalogAt(options.catalog)).load(name);
  const policies = pack.policies.map(describePolicy);
  print(options, { ...pack, policies }, () =>
    paragraphs([
      [`${pack.name} ${pack.version} (${pack.digest})`, oneLine(pack.description)].map(escapeControls).join('\n'),
      ...policies.map(policyText),
    ]),
  );
}
