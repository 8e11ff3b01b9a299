import type { KubeObject, Path } from '@gatehouse/manifests';
import {
  compileCached,
  type Diagnostic,
  positionOf,
  type Reference,
  referencesIn,
  type RegoSource,
} from '@gatehouse/rego';
import { withKeywordAdvice } from './keyword-advice.js';
import { regoSourceOf } from './template-source.js';

export interface RegoProblem extends Omit<Diagnostic, 'module'> {
  /** The path in the template of the source text that `line` and `column` refer to. */
  path: Path;
}

/** Fields of `input.review` that an admission request has and audit lacks. */
const ADMISSION_ONLY = ['operation', 'userInfo', 'uid', 'oldObject', 'dryRun', 'options', 'subResource', 'resource'];

const lineBefore = (text: string, offset: number): string => text.slice(text.lastIndexOf('\n', offset) + 1, offset);
const isNegated = (text: string, { start }: Reference): boolean => /(^|[{;\s])not\s+$/.test(lineBefore(text, start));

/**
 * Whether a test of the operation only exempts some requests, so that audit judges every object: `operation != "X"`,
 * `not operation == "X"`, or `operation == "X"` in a helper rule that is used only with `not`.
 */
function onlyExempts(text: string, references: Reference[], operation: Reference): boolean {
  const after = text.slice(operation.end, operation.end + 20);
  if (/^\s*!=/.test(after)) return !isNegated(text, operation);
  if (!/^\s*(==?|in)\s/.test(after)) return false;
  if (isNegated(text, operation)) return true;
  const isHead = ({ isTopLevel, start }: Reference): boolean => isTopLevel && lineBefore(text, start).trim() === '';
  const helper = references.findLast((other) => other.start < operation.start && isHead(other))?.path[0];
  const uses = references.filter((other) => other.path[0] === helper && !isHead(other));
  return helper !== 'violation' && uses.length > 0 && uses.every((use) => isNegated(text, use));
}

function* auditWarnings({ modules }: RegoSource): Generator<Diagnostic> {
  const reported = new Set<string>();
  for (const [module, { text }] of modules.entries()) {
    const references = referencesIn(text);
    for (const reference of references) {
      const { path, start, called } = reference;
      const [root, part, field = ''] = path;
      const written = path.slice(0, 3).join('.');
      if (reported.has(written)) continue;
      const place = (): Pick<Diagnostic, 'severity' | 'module' | 'line' | 'column'> => {
        reported.add(written);
        return { severity: 'warning', module, ...positionOf(text, start) };
      };
      if (root === 'input' && part === 'review' && ADMISSION_ONLY.includes(field)) {
        if (field === 'operation' && onlyExempts(text, references, reference)) continue;
        const message = `audit and impact previews have no ${written}, so they cannot judge what depends on it`;
        yield { ...place(), code: 'not-auditable', message, fix: 'cover it with a suite of AdmissionReviews' };
      } else if (called && written === 'external_data') {
        const message =
          "external_data is not called by Gatehouse, so previews report this template's verdicts as unknown";
        yield { ...place(), code: 'external-data', message, fix: 'release its constraints as dryrun first' };
      }
    }
  }
}

/** The problems of each template's Rego, from one run of the compiler. */
export async function lintRego(templates: KubeObject[]): Promise<RegoProblem[][]> {
  const sources = templates.map(regoSourceOf);
  const present = sources.filter((source) => source !== undefined);
  const compiled = present.length > 0 ? (await compileCached(present, {})).templates : [];
  return sources.map((source) => {
    if (!source) return [];
    const fromCompiler = compiled[present.indexOf(source)]?.diagnostics ?? [];
    const diagnostics = [...fromCompiler.map((one) => withKeywordAdvice(one, source)), ...auditWarnings(source)];
    return diagnostics.map(({ module, ...problem }) => ({ ...problem, path: source.modules[module]?.path ?? [] }));
  });
}
