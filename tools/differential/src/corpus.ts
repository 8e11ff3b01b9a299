import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { canonicalJson } from '@gatehouse/base';
import { type AdmissionRequest, isClusterScoped } from '@gatehouse/gatekeeper';
import { groupOf, type KubeObject, readValues, roleOf } from '@gatehouse/manifests';

/** Policies, and the objects to evaluate against them. Every constraint and every object has a name of its own. */
export interface Corpus {
  name: string;
  policies: KubeObject[];
  objects: KubeObject[];
  /** Asked of the webhooks, besides creating, updating and deleting each object. */
  requests: AdmissionRequest[];
  /** What a constraint's name stands for, where the name does not tell. */
  legend?: Map<string, string>;
}

export function readFile(path: string): any[] {
  return readValues(readFileSync(path), path);
}

export function sizeOf({ policies, objects }: Corpus, inputs = `${objects.length} objects`): string {
  return `${policies.filter((policy) => roleOf(policy) === 'constraint').length} constraints x ${inputs}`;
}

/** The object as a cluster holds it: the API server fills in the namespace before any policy sees it. */
export function placed(object: KubeObject): KubeObject {
  const { namespace = 'default', ...metadata } = object.metadata;
  const isNamespaced = !isClusterScoped(groupOf(object.apiVersion), object.kind);
  return { ...object, metadata: { ...metadata, ...(isNamespaced && { namespace }) } };
}

const numbered = (object: KubeObject, index: number): KubeObject => ({
  ...object,
  metadata: { ...object.metadata, name: `${object.metadata?.name?.slice(0, 55) ?? 'unnamed'}-${index}` },
});

/** Every template, constraint and sample of the public gatekeeper-library. */
export function readLibrary(root: string): Corpus {
  const folder = join(root, 'library');
  const documents = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => /(^|\/)template\.yaml$|\/samples\/.*\.yaml$/.test(path))
    .sort()
    .flatMap((path) => readFile(join(folder, path)));
  const distinct = [...new Map(documents.map((document) => [canonicalJson(document), document])).values()];
  const withRole = (role?: string): any[] => distinct.filter((document) => roleOf(document) === role);
  const samples = withRole(undefined);
  return {
    name: 'library',
    policies: [...withRole('template'), ...withRole('constraint').map(numbered)],
    objects: samples.filter(({ kind }) => kind !== 'AdmissionReview').map(numbered),
    requests: samples
      .filter(({ kind }) => kind === 'AdmissionReview')
      .map(({ request: { object, oldObject, operation, userInfo } }) => ({ object, oldObject, operation, userInfo })),
  };
}
