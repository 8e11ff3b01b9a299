import type { KubeObject, Path } from '@gatehouse/manifests';
import { compileCached, type Diagnostic, positionOf, referencesIn, type RegoSource } from '@gatehouse/rego';
import { regoSourceOf } from './template-source.js';

export interface RegoProblem extends Omit<Diagnostic, 'module'> {
  /** The path in the template of the source text that `line` and `column` refer to. */
  path: Path;
}

/** Fields of `input.review` that an admission request has and audit lacks. */
const ADMISSION_ONLY = ['operation', 'userInfo', 'uid', 'oldObject', 'dryRun', 'options', 'subResource', 'resource'];

function* auditWarnings({ modules }: RegoSource): Generator<Diagnostic> {
  const reported = new Set<string>();
  for (const [module, { text }] of modules.entries()) {
    for (const { path, start, called } of referencesIn(text)) {
      const [root, part, field = ''] = path;
      const written = path.slice(0, 3).join('.');
      if (reported.has(written)) continue;
      const place = (): Pick<Diagnostic, 'severity' | 'module' | 'line' | 'column'> => {
        reported.add(written);
        return { severity: 'warning', module, ...positionOf(text, start) };
      };
      if (root === 'input' && part === 'review' && ADMISSION_ONLY.includes(field)) {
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
    const diagnostics = [...(compiled[present.indexOf(source)]?.diagnostics ?? []), ...auditWarnings(source)];
    return diagnostics.map(({ module, ...problem }) => ({ ...problem, path: source.modules[module]?.path ?? [] }));
  });
}
