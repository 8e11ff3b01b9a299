import type { ReactNode } from 'react';
import type { Tone } from './badge.js';

export interface Part {
  value: number;
  tone: Tone;
}

/** A bar of coloured parts. The figures always stand beside it as text. */
export function Meter({ total, parts }: { total: number; parts: Part[] }): ReactNode {
  const share = (some: Part[]): string => `${(100 * some.reduce((sum, { value }) => sum + value, 0)) / (total || 1)}%`;
  return (
    <svg className="meter" aria-hidden>
      {parts.map((part, index) => (
        <rect key={index} className={part.tone} x={share(parts.slice(0, index))} width={share([part])} height="100%" />
      ))}
    </svg>
  );
}
