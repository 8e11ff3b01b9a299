import { type Diagnostic, positionOf, referencesIn, type RegoSource } from '@gatehouse/rego';

const V1_KEYWORDS = ['contains', 'every', 'if', 'in'];
const MAX_CANDIDATES = 100;
/** OPA reads a keyword that was not imported as a variable, and then fails in one of these ways. */
const SYMPTOM = /rego_parse_error|var (contains|every|if|in) is unsafe|\.(contains|every|if|in)\b/;

/** Names the cause of a compile error in v0 Rego that uses a keyword of v1 without importing it. */
export function withKeywordAdvice(diagnostic: Diagnostic, { version, modules }: RegoSource): Diagnostic {
  if (version === 1 || diagnostic.code !== 'rego-compile' || !SYMPTOM.test(diagnostic.message)) return diagnostic;
  const text = modules[diagnostic.module]?.text ?? '';
  const references = referencesIn(text);
  const imported = references.flatMap(({ statement, path: [root, , keyword] }) => {
    if (statement !== 'import' || root !== 'future') return [];
    return keyword === undefined ? V1_KEYWORDS : keyword === 'every' ? ['every', 'in'] : [keyword];
  });
  const used = references.filter(
    ({ path: [name = '', next], statement, called }) =>
      !statement && !called && next === undefined && V1_KEYWORDS.includes(name) && !imported.includes(name),
  );
  const cause = used.slice(0, MAX_CANDIDATES).findLast(({ start }) => positionOf(text, start).line <= diagnostic.line);
  if (!cause) return diagnostic;
  return {
    ...diagnostic,
    fix: `\`${cause.path[0]}\` is a keyword of Rego v1: add \`import future.keywords\`, or put the Rego in a source with \`version: v1\``,
  };
}
