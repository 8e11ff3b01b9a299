/** Policies for the benchmarks, read from a checkout of the public gatekeeper-library. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type KubeObject, readObjects } from '@gatehouse/manifests';
import { REGISTRY } from './engine-objects.js';

/** Where a sample's parameters name its own registry or label, ours stand in. */
const PARAMETERS: Record<string, object> = {
  K8sAllowedRepos: { repos: [`${REGISTRY}/`] },
  K8sAllowedReposv2: { allowedImages: [`${REGISTRY}/*`] },
  K8sContainerLimits: { cpu: '200m', memory: '1Gi' },
  K8sRequiredLabels: { labels: [{ key: 'team', allowedRegex: '^[a-z]+$' }] },
  K8sPSPReadOnlyRootFilesystem: { exemptImages: ['safe-images.com/*'] },
};

const foldersIn = (path: string): string[] =>
  existsSync(path)
    ? readdirSync(path, { withFileTypes: true })
        .filter((entry) => entry.isDirectory())
        .map(({ name }) => join(path, name))
        .sort()
    : [];

const readFirst = (file: string): any => (existsSync(file) ? readObjects(readFileSync(file), file)[0] : undefined);

/** Each template that has a sample constraint for the kind, with the first such one, applied to every namespace. */
export function policiesFor(library: string, kind: string): KubeObject[] {
  const policies = foldersIn(join(library, 'library'))
    .flatMap(foldersIn)
    .flatMap((folder) => {
      const constraint = foldersIn(join(folder, 'samples'))
        .map((sample) => readFirst(join(sample, 'constraint.yaml')))
        .find((sample) => sample?.spec?.match?.kinds?.some((entry: any) => entry.kinds.includes(kind)));
      if (!constraint) return [];
      delete constraint.spec.match.namespaces;
      if (PARAMETERS[constraint.kind]) constraint.spec.parameters = PARAMETERS[constraint.kind];
      return [readFirst(join(folder, 'template.yaml')), constraint];
    });
  if (policies.length === 0) throw new Error(`${library} is not a checkout of open-policy-agent/gatekeeper-library`);
  return policies;
}

/** The library's templates for Pods with one constraint each. Generated objects meet them unless they are violating. */
export function podPolicies(library: string): KubeObject[] {
  return policiesFor(library, 'Pod');
}
