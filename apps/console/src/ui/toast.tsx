import type { ReactNode } from 'react';
import { StatusLine, type Tone } from './badge.js';
import { createStore, useStore } from './store.js';

const shown = createStore<{ text: string; tone: Tone } | undefined>(undefined);

export function toast(text: string, tone: Tone = 'good'): void {
  const message = { text, tone };
  shown.set(message);
  setTimeout(() => shown.get() === message && shown.set(undefined), tone === 'bad' ? 10_000 : 4000);
}

export function Toasts(): ReactNode {
  const message = useStore(shown);
  return (
    <div className="toasts" aria-live="polite">
      {message && <StatusLine tone={message.tone}>{message.text}</StatusLine>}
    </div>
  );
}
