import { createHash } from 'node:crypto';
import { type KubeObject, nameOf, type SourceFile, textOf, valueAt } from '@gatehouse/manifests';

export const ACTIONS = ['warn', 'dryrun', 'deny'] as const;
export type Action = (typeof ACTIONS)[number];

/** A file that holds one object. Its path is the one that it gets in a policy set. */
export interface ObjectFile extends SourceFile {
  object: KubeObject;
}

export interface PackPolicy {
  name: string;
  description: string;
  template: ObjectFile;
  /** As the catalogue publishes it. gator's catalogues have constraints only in bundles. */
  constraint?: ObjectFile;
  /** A suite and its fixtures. */
  tests: SourceFile[];
}

export interface Pack {
  name: string;
  version: string;
  description: string;
  /** Of every file as the catalogue publishes it, so neither the action nor a user's parameters count. */
  digest: string;
  policies: PackPolicy[];
}

export interface PolicyDescription {
  name: string;
  description: string;
  kind: string;
  constraint: string | null;
  severity: string | null;
  remediation: string | null;
  url: string | null;
  controls: string[];
  parameterSchema: unknown;
  parameters: unknown;
}

export function digestOfText(text: string): string {
  return `sha256:${createHash('sha256').update(text).digest('hex')}`;
}

export function digestOfPolicies(policies: PackPolicy[]): string {
  const files = policies.flatMap(({ template, constraint, tests }) => [
    template,
    ...(constraint ? [constraint] : []),
    ...tests,
  ]);
  return digestOfText(JSON.stringify(files.map(({ path, content }) => [path, content])));
}

export function definedKindOf(template: KubeObject): string {
  return textOf(valueAt(template.spec, 'crd', 'spec', 'names', 'kind'));
}

export function describePolicy({ name, description, template, constraint }: PackPolicy): PolicyDescription {
  const guidance = (key: string): string | null =>
    [constraint, template]
      .map((file) => textOf(valueAt(file?.object.metadata, 'annotations', `gatehouse.dev/${key}`)))
      .find(Boolean) ?? null;
  return {
    name,
    description,
    kind: definedKindOf(template.object),
    constraint: constraint ? nameOf(constraint.object) : null,
    severity: guidance('severity'),
    remediation: guidance('remediation'),
    url: guidance('url'),
    controls: guidance('controls')?.match(/[^,\s]+/g) ?? [],
    parameterSchema: valueAt(template.object.spec, 'crd', 'spec', 'validation', 'openAPIV3Schema') ?? {},
    parameters: valueAt(constraint?.object.spec, 'parameters') ?? {},
  };
}
