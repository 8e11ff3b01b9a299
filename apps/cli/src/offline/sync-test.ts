import {
  formatRequirement,
  type GroupVersionKind,
  isRequirementMet,
  replicatedKindsOf,
  syncRequirementsOf,
} from '@gatehouse/gatekeeper';
import { groupOf, type KubeObject, nameOf, roleOf, stringsOf, valueAt } from '@gatehouse/manifests';
import { type InputOptions, objectsOf, readInputs } from '../input/inputs.js';

export interface SyncTestFlags extends InputOptions {
  forceOmitGvkManifest?: boolean;
}

function isGvkManifest({ apiVersion, kind }: KubeObject): boolean {
  return kind === 'GVKManifest' && groupOf(apiVersion) === 'gvkmanifest.gatekeeper.sh';
}

function supportedKinds(objects: KubeObject[], mayOmit = false): (kind: GroupVersionKind) => boolean {
  const [manifest, ...others] = objects.filter(isGvkManifest);
  if (others.length > 0) throw new Error('multiple GVK manifests found; give one that lists the kinds of the cluster');
  if (!manifest && !mayOmit) {
    throw new Error(
      'no GVK manifest found; give one that lists the kinds of the cluster, or --force-omit-gvk-manifest',
    );
  }
  if (!manifest) console.log('no GVK manifest, so every replicated kind is taken to exist in the cluster');
  return ({ group, version, kind }) =>
    mayOmit || stringsOf(valueAt(manifest, 'spec', 'groups', group, version)).includes(kind);
}

export async function syncTest(options: SyncTestFlags): Promise<boolean> {
  const objects = objectsOf(await readInputs(options));
  for (const object of objects) {
    if (isGvkManifest(object) || ['template', 'config', 'syncset'].includes(roleOf(object) ?? '')) continue;
    console.log(
      `skipping unstructured "${nameOf(object)}" because it is not a syncset, config, gvk manifest, or template`,
    );
  }
  const templates = objects
    .filter((object) => roleOf(object) === 'template')
    .map((template) => {
      try {
        return { name: nameOf(template), requirements: syncRequirementsOf(template) };
      } catch (cause) {
        throw new Error(
          `the requires-sync-data annotation of ${nameOf(template)} cannot be read: ${(cause as Error).message}`,
          { cause },
        );
      }
    });
  const replicated = replicatedKindsOf(objects).filter(supportedKinds(objects, options.forceOmitGvkManifest));
  const reports = templates.flatMap(({ name, requirements }) => {
    const unmet = requirements.filter((requirement) => !isRequirementMet(requirement, replicated));
    return unmet.length === 0
      ? []
      : [`${name}:\n${unmet.map((requirement) => `- ${formatRequirement(requirement)}\n`).join('')}`];
  });
  if (reports.length > 0) console.error(`the following requirements were not met: \n${reports.join('')}`);
  return reports.length === 0;
}
