import { findSchemaConflicts, isOnCycle, readExpansionTemplate, readMutators } from '@gatehouse/gatekeeper';
import { isConfig, type KubeObject, nameOf, roleOf, sameValue } from '@gatehouse/manifests';
import { objectKeyOf, render } from '../render/render.js';

/**
 * The conflicts that one cluster would have with all of these sets. Configs merge, and identical objects are shared.
 */
export function findConflicts(sets: { name: string; manifests: KubeObject[] }[]): string[] {
  const conflicts: string[] = [];
  const owners = new Map<string, { set: string; manifest: KubeObject }>();
  for (const { name: set, manifests } of sets) {
    for (const manifest of render(manifests).filter((object) => !isConfig(object))) {
      const owner = owners.get(objectKeyOf(manifest));
      if (!owner) owners.set(objectKeyOf(manifest), { set, manifest });
      else if (!sameValue(comparable(owner.manifest), comparable(manifest))) {
        conflicts.push(
          `${manifest.kind} "${nameOf(manifest)}" differs between the policy sets "${owner.set}" and "${set}"`,
        );
      }
    }
  }
  const all = [...owners.values()].map(({ manifest }) => manifest);
  const setOf = (manifest: KubeObject): string => `"${owners.get(objectKeyOf(manifest))?.set}"`;
  for (const { mutators, message } of findSchemaConflicts(readMutators(all).mutators)) {
    conflicts.push(`${message} (in ${[...new Set(mutators.map(({ source }) => setOf(source)))].join(' and ')})`);
  }
  const expansions = new Map(
    all.filter((object) => roleOf(object) === 'expansion').map((object) => [readExpansionTemplate(object), object]),
  );
  for (const [template, manifest] of expansions) {
    if (!isOnCycle(template, [...expansions.keys()])) continue;
    conflicts.push(`ExpansionTemplate "${template.name}" of ${setOf(manifest)} is on a cycle, which switches it off`);
  }
  return conflicts;
}

/** A template's annotations do not change what it enforces, so sets that differ only in those still share it. */
function comparable(manifest: KubeObject): KubeObject {
  const { annotations, ...metadata } = manifest.metadata;
  return roleOf(manifest) === 'template' ? { ...manifest, metadata } : manifest;
}
