import { canonicalJson, escapeAsGo } from '@gatehouse/base';
import { printYaml } from '@gatehouse/manifests';

export type ManifestFormat = 'yaml' | 'json';

export function printManifests(objects: unknown[], format: ManifestFormat): string {
  return format === 'json' ? `${JSON.stringify(objects, null, 2)}\n` : printYaml(objects);
}

/** gator prints the keys of an object in order. */
export function withSortedKeys(value: unknown): unknown {
  return JSON.parse(canonicalJson(value));
}

/** Prints JSON with gator's indentation and escaping. */
export function printGatorJson(value: unknown): string {
  return escapeAsGo(JSON.stringify(value, null, 4));
}
