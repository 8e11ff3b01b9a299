/** Gatehouse releases files as they are. These checks warn where `kustomize build` would give other policies. */
import { posix } from 'node:path';
import { addTo, isRecord, type Problem } from '@gatehouse/base';
import {
  isConfig,
  type KubeObject,
  listOf,
  type LocatedValue,
  locateValues,
  namespaceOf,
  type Path,
  recordsOf,
  roleOf,
  type SourceFile,
  stringsOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { type ClassifiedFiles, isKustomization } from '../files/classify-files.js';
import { normalizePath } from '../files/suite.js';

const LISTS = ['resources', 'bases', 'components'];
const PATCHES = ['patches', 'patchesStrategicMerge', 'patchesJson6902'];
const TRANSFORMERS = `namePrefix nameSuffix commonLabels labels commonAnnotations buildMetadata replacements vars
  transformers`.split(/\s+/);
/** Fields that add objects which no file holds. */
const GENERATORS = ['generators', 'helmCharts', 'helmChartInflationGenerator'];
const FIX = 'run the command with --kustomize, or upload the output of kustomize build';
const MAX_NAMED = 5;

interface Kustomization {
  folder: string;
  source: LocatedValue;
}

const isSet = (value: unknown): boolean =>
  (isRecord(value) ? Object.keys(value) : value ? [value].flat() : []).length > 0;

function warningAt({ source }: Kustomization, field: Path, message: string, fix = FIX): Problem {
  const place = source.positionOf(field);
  return { severity: 'warning', code: 'kustomization-ignored', file: source.file, ...place, message, fix };
}

function listed(paths: string[]): string {
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : '';
  return paths.slice(0, MAX_NAMED).join(', ') + more;
}

/** Kustomize rewrites the `image` of containers in any kind, such as a sidecar that a mutator adds. */
function setsImageOf(images: unknown, policies: KubeObject[]): boolean {
  const names = new Set(recordsOf(images).map(({ name }) => name));
  const used = names.size === 0 ? [] : [...JSON.stringify(policies).matchAll(/"image":"([^"@]*)/g)];
  return used.some(([, image = '']) => names.has(image) || names.has(image.replace(/:[^:/]*$/, '')));
}

class KustomizationChecks {
  private readonly contents: Map<string, string>;
  private readonly released = new Map<string, KubeObject[]>();
  private readonly fixtures: Set<string>;
  private readonly byFolder = new Map<string, Kustomization>();
  private readonly reached = new Map<Kustomization, Set<string>>();
  private readonly unreadable: Problem[] = [];

  constructor(files: readonly SourceFile[], { policies, policyFixtures, kustomizations }: ClassifiedFiles) {
    this.contents = new Map(files.map(({ path, content }) => [normalizePath(path), content]));
    this.fixtures = new Set(policyFixtures);
    for (const { object, source } of policies) addTo(this.released, normalizePath(source.file), object);
    const checked = new Set(kustomizations);
    for (const file of files.filter(({ path }) => isKustomization(path))) {
      const { values, problems } = locateValues(file);
      const folder = posix.dirname(normalizePath(file.path));
      if (values[0]) this.byFolder.set(folder, { folder, source: values[0] });
      if (checked.has(file)) this.unreadable.push(...problems.map((one) => ({ ...one, severity: 'warning' as const })));
    }
  }

  problems(paths: ReadonlySet<string>): Problem[] {
    const checked = [...this.byFolder.values()].filter(({ source }) => paths.has(source.file));
    return [
      ...this.unreadable,
      ...checked.flatMap((one) => [...this.checkListed(one), ...this.checkTransformers(one)]),
      ...this.checkUnlisted(checked),
    ];
  }

  private entriesOf({ folder, source }: Kustomization): { field: Path; name: string; path: string }[] {
    return LISTS.flatMap((list) =>
      stringsOf(valueAt(source.value, list)).map((name, index) => {
        const path = normalizePath(`${folder}/${name}`).replace(/(?<=.)\/$/, '');
        return { field: [list, index], name, path };
      }),
    );
  }

  /** The paths that a Kustomization lists, and those that the Kustomizations among them list in turn. */
  private reachOf(root: Kustomization): Set<string> {
    const known = this.reached.get(root);
    if (known) return known;
    const paths = new Set([root.folder]);
    for (const path of paths) {
      const inner = this.byFolder.get(path);
      for (const entry of inner ? this.entriesOf(inner) : []) paths.add(entry.path);
    }
    this.reached.set(root, paths);
    return paths;
  }

  private *checkListed(kustomization: Kustomization): Generator<Problem> {
    for (const { field, name, path } of this.entriesOf(kustomization)) {
      if (this.fixtures.has(path)) {
        yield warningAt(
          kustomization,
          field,
          `the Kustomization lists ${name}, which is a fixture and is not released`,
        );
      } else if (!this.contents.has(path) && !this.byFolder.has(path)) {
        const message = `the Kustomization lists ${name}, which is not among the files, so nothing of it is released`;
        yield warningAt(kustomization, field, message);
      }
    }
  }

  /** The outermost Kustomization above a file decides whether Kustomize would include it. */
  private *checkUnlisted(checked: Kustomization[]): Generator<Problem> {
    const unlisted = new Map<Kustomization, string[]>();
    const outermostFirst = checked.toSorted((a, b) => prefixOf(a).length - prefixOf(b).length);
    for (const path of this.released.keys()) {
      const owner = outermostFirst.find((one) => path.startsWith(prefixOf(one)));
      if (owner && !this.reachOf(owner).has(path)) addTo(unlisted, owner, path.slice(prefixOf(owner).length));
    }
    for (const [owner, paths] of unlisted) {
      const message = `the policies in ${listed(paths)} are released, though the Kustomization does not list them`;
      yield warningAt(owner, ['resources'], message, `list or remove those files; or ${FIX}`);
    }
  }

  private *checkTransformers(kustomization: Kustomization): Generator<Problem> {
    const valueOf = (field: string): unknown => valueAt(kustomization.source.value, field);
    // A Component transforms the resources of whichever Kustomization names it.
    const paths = valueOf('kind') === 'Component' ? this.released.keys() : this.reachOf(kustomization);
    const policies = [...paths].flatMap((path) => this.released.get(path) ?? []);
    const namespace = textOf(valueOf('namespace'));
    const effective = [
      ...PATCHES.filter((field) => listOf(valueOf(field)).some((one) => this.mayPatch(kustomization, one, policies))),
      ...TRANSFORMERS.filter((field) => policies.length > 0 && isSet(valueOf(field))),
      ...GENERATORS.filter((field) => isSet(valueOf(field))),
      // Rendering drops the namespace of every policy but a Config.
      ...(namespace && policies.some((one) => isConfig(one) && namespaceOf(one) !== namespace) ? ['namespace'] : []),
      ...(setsImageOf(valueOf('images'), policies) ? ['images'] : []),
    ];
    for (const field of effective) {
      const message = `the Kustomization's "${field}" is not applied, so policies are released as their files have them`;
      yield warningAt(kustomization, [field], message);
    }
  }

  /** False only if the patch is plainly for kinds that are not among the policies. */
  private mayPatch({ folder }: Kustomization, patch: unknown, policies: KubeObject[]): boolean {
    if (policies.length === 0) return false;
    const target = valueAt(patch, 'target');
    if (target != null) {
      // A target's kind is a regular expression.
      const kind = textOf(valueAt(target, 'kind'));
      return !/^\w+$/.test(kind) || policies.some((policy) => policy.kind === kind);
    }
    const given = textOf(patch) || textOf(valueAt(patch, 'path')) || textOf(valueAt(patch, 'patch'));
    const content = this.contents.get(normalizePath(`${folder}/${given}`)) ?? given;
    const documents = locateValues({ path: '', content }).values.map(({ value }) => ({
      apiVersion: textOf(valueAt(value, 'apiVersion')),
      kind: textOf(valueAt(value, 'kind')),
    }));
    return documents.length === 0 || documents.some((one) => one.kind === '' || roleOf(one) !== undefined);
  }
}

function prefixOf({ folder }: Kustomization): string {
  return folder === '.' ? '' : `${folder}/`;
}

export function checkKustomizations(files: readonly SourceFile[], classified: ClassifiedFiles): Problem[] {
  if (classified.kustomizations.length === 0) return [];
  return new KustomizationChecks(files, classified).problems(
    new Set(classified.kustomizations.map(({ path }) => path)),
  );
}
