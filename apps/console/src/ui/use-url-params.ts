import { useEffect, useState } from 'react';
import { useSearchParams } from 'react-router';

type Values = Record<string, string | number | string[] | undefined>;

export interface UrlParams {
  get: (key: string) => string | undefined;
  /** Undefined when there are none, as the API's filters want it. */
  all: <Value extends string = string>(key: string) => Value[] | undefined;
  /** An empty value removes its key, unless it stands in a list. */
  set: (values: Values) => void;
}

/** Reads and writes the URL's query parameters. Filters and tabs are kept there, so that any view can be shared. */
export function useUrlParams(): UrlParams {
  const [parameters, setParameters] = useSearchParams();
  return {
    get: (key) => parameters.get(key) || undefined,
    all: (key) => (parameters.has(key) ? (parameters.getAll(key) as never[]) : undefined),
    set(values) {
      // Read afresh, since a debounced caller may hold an old render's parameters.
      const next = new URLSearchParams(location.search);
      for (const [key, value] of Object.entries(values)) {
        next.delete(key);
        if (value !== undefined && value !== '') for (const each of [value].flat()) next.append(key, String(each));
      }
      setParameters(next, { replace: true });
    },
  };
}

/** Returns `value` once it has stopped changing for `milliseconds`. */
export function useDebounced<Value>(value: Value, milliseconds = 400): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), milliseconds);
    return () => clearTimeout(timer);
  }, [value, milliseconds]);
  return settled;
}
