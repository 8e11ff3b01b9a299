/** Matches a name against a Gatekeeper pattern, which may start with `*`, end with it, or both. */
export function matchesWildcard(pattern: string, name: string): boolean {
  const [front, behind] = [pattern.startsWith('*'), pattern.endsWith('*')];
  if (front) return behind ? name.includes(pattern.slice(1, -1)) : name.endsWith(pattern.slice(1));
  return behind ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
}

export function compileWildcards(patterns: string[]): (name: string) => boolean {
  const exact = new Set(patterns);
  const globs = patterns.filter((pattern) => pattern.includes('*'));
  return (name) => exact.has(name) || globs.some((glob) => matchesWildcard(glob, name));
}
