/**
 * Templates reuse package and library names, so each gets a package prefix of its own, its `namespace`, before all are
 * compiled together. The checks and the rewriting follow Gatekeeper's, its oversights included. Line numbers are kept.
 */
import { REFUSED_BUILTINS } from './opa/capabilities.js';
import { createWorkFolder, runOpa } from './opa/process.js';
import { positionOf, type Reference, type Scan, scanRego } from './references.js';
import type { RegoSource } from './source.js';

export interface Diagnostic {
  severity: 'error' | 'warning';
  code: string;
  message: string;
  fix?: string;
  /** An index into the source's modules. */
  module: number;
  line: number;
  column?: number;
}

export interface IsolatedTemplate {
  namespace: string;
  entrypoint: string;

  version: 0 | 1;
  files: Record<string, string>;
  diagnostics: Diagnostic[];
}

type UnplacedDiagnostic = Omit<Diagnostic, 'module' | 'line' | 'column'>;
type Rewrite = { replacement?: string; diagnostic?: UnplacedDiagnostic };

const error = (code: string, message: string, fix: string): Rewrite => ({
  diagnostic: { severity: 'error', code, message, fix },
});

/** Gatekeeper finds `violation` by its head's name. OPA gives none to a head such as `violation[x] if` or `violation.a.b`. */
interface ParsedRule {
  head: { name?: string };
}

const UNNAMED_VIOLATION = error(
  'rego-no-violation',
  'missing required rule: violation; this head defines keys of an object, so Gatekeeper never loads the template',
  'write `violation contains {"msg": msg} if { ... }`',
);

/** The name that Gatekeeper's messages give a module. */
export function moduleName(index: number): string {
  return index === 0 ? 'template' : `libs["lib_${index - 1}"]`;
}

/** Words OPA's message as Gatekeeper would, without our namespaces and file names. */
export function withoutPackagePrefixes(message: string): string {
  return message
    .replace(/[^\s:]*\bgh\d+_(\d+)\.rego/g, (_file, index: string) => moduleName(Number(index)))
    .replace(/\bdata\.gh\d+\./g, 'data.');
}

function hookModule(namespace: string): string {
  return `package ${namespace}.hook
import rego.v1
results contains [r.msg, object.get(r, "details", {})] if data.${namespace}.template.violation[r]
`;
}

/** The module's rules as OPA parses them. Undefined when it does not parse, which compiling then reports. */
async function parseRules(opa: string, text: string, version: 0 | 1): Promise<ParsedRule[] | undefined> {
  const folder = createWorkFolder({ 'module.rego': text });
  const args = ['parse', '--format=json', '--json-include=locations', ...(version ? [] : ['--v0-compatible'])];
  const output = await runOpa({ opa, args: [...args, 'module.rego'], cwd: folder.path, timeoutMs: 30_000 });
  folder.remove();
  return output.status === 'success'
    ? ((JSON.parse(output.stdout) as { rules?: ParsedRule[] }).rules ?? [])
    : undefined;
}

/**
 * The places of the terms that stand directly in a rule's head or expressions. Gatekeeper redirects only these to
 * the template's libraries.
 */
function outermostTerms(rules: ParsedRule[]): Set<string> {
  const places = new Set<string>();
  const visit = (node: unknown): void => {
    if (typeof node !== 'object' || node === null) return;
    const { type, location } = node as { type?: unknown; location?: { row: number; col: number } };
    if (type === undefined) Object.values(node).forEach(visit);
    else if (type === 'ref' && location) places.add(`${location.row}:${location.col}`);
  };
  visit(rules);
  return places;
}

/** Whether the name starts `violation contains` or `violation[...] {`. These usual forms need no run of OPA's parser. */
function startsPlainRule(text: string, { topLevelEnds }: Scan, { path, end }: Reference): boolean {
  if (path.length > 1) return false;
  if (text[end] !== '[') return /^[ \t]+contains\s/.test(text.slice(end));
  return /^\s*\{/.test(text.slice(topLevelEnds.find((offset) => offset > end) ?? text.length));
}

function rewritePackage({ path }: Reference, written: string, namespace: string, isLibrary: boolean): Rewrite {
  if (!isLibrary) return { replacement: `${namespace}.template` };
  if (path[0] === 'lib' && path.length > 1) return { replacement: `${namespace}.libs.${written}` };
  return error('rego-library-package', `library package ${written} is not under lib`, 'name it `package lib.NAME`');
}

function rewriteImport({ path }: Reference, written: string, namespace: string): Rewrite {
  if (path[0] === 'future') return {};
  if (path[0] === 'data' && path[1] === 'lib') return { replacement: `data.${namespace}.libs${written.slice(4)}` };
  const fix =
    path[0] === 'rego'
      ? 'import future.keywords instead, or remove it and give the source `version: v1`'
      : `remove the import and write ${written} in full where it is used`;
  return error('rego-import', `bad import "${written}": Gatekeeper allows only data.lib and future.keywords`, fix);
}

function rewriteReference(
  { path, called }: Reference,
  written: string,
  namespace: string,
  isOutermost: () => boolean,
): Rewrite {
  const refusal = called && REFUSED_BUILTINS.get(written);
  if (refusal) {
    const fix = 'pass the facts in as parameters, or read them from data.inventory or an external data Provider';
    return error('rego-refused-builtin', `${written} is refused: it ${refusal}`, fix);
  }
  if (path[0] !== 'data' || path[1] === 'inventory') return {};
  if (path[1] !== 'lib') {
    const message = `disallowed ref ${written}: a template may read only data.inventory and data.lib`;
    return error('rego-data-reference', message, 'use data.inventory for objects, or move rules into `libs`');
  }
  if (isOutermost()) return { replacement: `data.${namespace}.libs${written.slice(4)}` };
  const library = path.slice(0, Math.max(3, path.length - 1));
  const message = `Gatekeeper leaves ${written} undefined inside a call or a collection, so this expression never holds`;
  const fix = `add \`import ${library.join('.')}\` and write ${path.slice(library.length - 1).join('.')}`;
  return {
    diagnostic: { severity: called ? 'error' : 'warning', code: 'rego-undefined-library-reference', message, fix },
  };
}

async function isolateModule(
  opa: string,
  source: RegoSource,
  module: number,
  namespace: string,
): Promise<{ text: string; diagnostics: Diagnostic[] }> {
  const text = source.modules[module]?.text ?? '';
  const scan = scanRego(text);
  const { references, comments, templateString } = scan;
  let parsing: Promise<ParsedRule[] | undefined> | undefined;
  const parsedRules = (): Promise<ParsedRule[] | undefined> => (parsing ??= parseRules(opa, text, source.version));
  const usesLibrary = references.some(({ path, statement }) => !statement && path[0] === 'data' && path[1] === 'lib');
  const rules = usesLibrary ? await parsedRules() : undefined;
  const outermost = rules && outermostTerms(rules);
  const diagnostics: Diagnostic[] = [];
  const report = ({ diagnostic }: Rewrite, offset: number): void => {
    if (diagnostic) diagnostics.push({ ...diagnostic, module, ...positionOf(text, offset) });
  };
  // OPA's compiler acts on METADATA comments, even by opening files. Gatekeeper reads them only for rego.metadata.
  const readsMetadata = references.some(({ path }) => path[0] === 'rego' && path[1] === 'metadata');
  const isInert = comments.every(({ start, end }) => !/schemas|entrypoint|[\\!]/.test(text.slice(start, end)));
  const edits = readsMetadata && isInert ? [] : comments.map((comment) => ({ ...comment, replacement: '' }));
  for (const reference of references) {
    const { start, end, statement } = reference;
    const written = text.slice(start, end);
    const isOutermost = (): boolean => outermost?.has(Object.values(positionOf(text, start)).join(':')) ?? true;
    const rewrite =
      statement === 'package'
        ? rewritePackage(reference, written, namespace, module > 0)
        : statement === 'import'
          ? rewriteImport(reference, written, namespace)
          : rewriteReference(reference, written, namespace, isOutermost);
    if (rewrite.replacement !== undefined) edits.push({ start, end, replacement: rewrite.replacement });
    report(rewrite, start);
  }
  if (module === 0) {
    const mentions = references.filter(
      ({ path, statement, isTopLevel }) => isTopLevel && !statement && path[0] === 'violation',
    );
    const [first] = mentions;
    if (!first) report(error('rego-no-violation', 'missing required rule: violation', 'add a `violation` rule'), 0);
    else if (!mentions.some((mention) => startsPlainRule(text, scan, mention))) {
      if ((await parsedRules())?.every(({ head }) => head.name !== 'violation')) report(UNNAMED_VIOLATION, first.start);
    }
  }
  if (source.version === 0 && templateString !== undefined) {
    const fix = 'use sprintf, or give the source `version: v1`';
    report(error('rego-template-string', 'Gatekeeper has template strings only in Rego v1', fix), templateString);
  }
  let moved = '';
  let at = 0;
  for (const { start, end, replacement } of edits.sort((a, b) => a.start - b.start)) {
    moved += text.slice(at, start) + replacement;
    at = end;
  }
  return { text: moved + text.slice(at), diagnostics };
}

export async function isolateTemplate(opa: string, source: RegoSource, index: number): Promise<IsolatedTemplate> {
  const namespace = `gh${index}`;
  const files = { [`${namespace}_hook.rego`]: hookModule(namespace) };
  const diagnostics: Diagnostic[] = [];
  for (const module of source.modules.keys()) {
    const moved = await isolateModule(opa, source, module, namespace);
    files[`${namespace}_${module}.rego`] = moved.text;
    diagnostics.push(...moved.diagnostics);
  }

  return { namespace, entrypoint: `${namespace}/hook/results`, version: source.version, files, diagnostics };
}

/** The files of an OPA bundle, in the folder `bundle`, that holds these templates. */
export function bundleOf(templates: IsolatedTemplate[]): Record<string, string> {
  const modern = templates.filter(({ version }) => version === 1).map(({ namespace }) => [`/${namespace}_*`, 1]);
  const manifest = { rego_version: 0, file_rego_versions: Object.fromEntries(modern) as Record<string, number> };
  const files = templates.flatMap((template) => Object.entries(template.files));
  files.push(['.manifest', JSON.stringify(manifest)]);
  return Object.fromEntries(files.map(([name, text]) => [`bundle/${name}`, text]));
}
