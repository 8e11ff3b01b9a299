import { useSyncExternalStore, type ReactNode } from 'react';
import { formatInstant, formatRelative } from '../text/format.js';
import { createStore } from './store.js';

const clock = createStore(Date.now());
setInterval(() => clock.set(Date.now()), 1000);

/** Renders again only when what is derived from the time changes. */
export function useClock<Value extends string | number | boolean>(derive: (now: number) => Value): Value {
  return useSyncExternalStore(clock.subscribe, () => derive(clock.get()));
}

export function Time({ at, none = '—' }: { at: string | null | undefined; none?: string }): ReactNode {
  const text = useClock((now) => (at ? formatRelative(at, now) : none));
  return at ? (
    <time dateTime={at} title={formatInstant(at)}>
      {text}
    </time>
  ) : (
    <span className="muted">{text}</span>
  );
}
