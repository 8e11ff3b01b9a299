import type { KubeObject, Path } from '@gatehouse/manifests';
import { referencesIn, type RegoSource } from '@gatehouse/rego';

export interface RegoModule {
  text: string;
  /** The path of the text in its template. */
  path: Path;
}

/** A template's Rego, with the place of each module in the manifest. */
export interface LocatedRegoSource extends RegoSource {
  modules: RegoModule[];
}

interface Target {
  rego?: unknown;
  libs?: unknown;
  code?: unknown;
  operations?: unknown;
}

const TARGET_PATH = ['spec', 'targets', 0];

function targetOf(template: KubeObject): Target {
  const targets = (template.spec as { targets?: unknown } | null | undefined)?.targets;
  return (Array.isArray(targets) ? (targets[0] as Target | null) : undefined) ?? {};
}

function codeFor(template: KubeObject, engine: string): { source: unknown; index: number } | undefined {
  const { code } = targetOf(template);
  const entries = (Array.isArray(code) ? code : []) as ({ engine?: unknown; source?: unknown } | null)[];
  const index = entries.findIndex((entry) => entry?.engine === engine);
  return index < 0 ? undefined : { source: entries[index]?.source, index };
}

function modulesOf({ rego, libs }: Target, path: Path): RegoModule[] {
  const texts: unknown[] = [rego, ...(Array.isArray(libs) ? libs : [])];
  return texts.map((text, index) => ({
    text: typeof text === 'string' ? text : '',
    path: index === 0 ? [...path, 'rego'] : [...path, 'libs', index - 1],
  }));
}

export function regoSourceOf(template: KubeObject): LocatedRegoSource | undefined {
  const target = targetOf(template);
  if (target.rego) return { version: 0, modules: modulesOf(target, TARGET_PATH) };
  const code = codeFor(template, 'Rego');
  if (!code) return undefined;
  const source = (code.source ?? {}) as Target & { version?: unknown };
  return {
    version: source.version === 'v1' ? 1 : 0,
    modules: modulesOf(source, [...TARGET_PATH, 'code', code.index, 'source']),
  };
}

/** The engine that evaluates a template. CEL wins if it is enabled, and there is no fallback to Rego. */
export function engineOf(template: KubeObject, cel = true): 'cel' | 'rego' | undefined {
  if (cel && codeFor(template, 'K8sNativeValidation')) return 'cel';
  return regoSourceOf(template) && 'rego';
}

/** Whether the validating webhook consults the template on this operation. */
export function coversOperation(template: KubeObject, operation: string): boolean {
  const { operations } = targetOf(template);
  if (!Array.isArray(operations) || operations.length === 0) return true;
  return operations.includes(operation) || operations.includes('*');
}

/** Whether the template's Rego mentions `data.inventory`. */
export function readsInventory(template: KubeObject): boolean {
  return (regoSourceOf(template)?.modules ?? []).some(
    ({ text }) =>
      text.includes('inventory') &&
      referencesIn(text).some(({ path }) => path[0] === 'data' && path[1] === 'inventory'),
  );
}

export function readsNamespace(template: KubeObject): boolean {
  return JSON.stringify(targetOf(template)).includes('namespaceObject');
}
