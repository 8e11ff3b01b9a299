/** Remembers a computation's results by a key, which is the JSON of its arguments unless `keyOf` says otherwise. */
export function memo<Args extends unknown[], Result>(
  compute: (...args: Args) => Result,
  keyOf: (...args: NoInfer<Args>) => unknown = (...args) => args,
): (...args: Args) => Result {
  const results = new Map<string, Result>();
  return (...args) => {
    const key = JSON.stringify(keyOf(...args));
    if (!results.has(key)) results.set(key, compute(...args));
    return results.get(key) as Result;
  };
}
