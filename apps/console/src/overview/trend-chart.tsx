import { useState, type ReactNode } from 'react';
import type { Tone } from '../ui/badge.js';

const HEIGHT = 150;

/** Rounds up to the next of 2, 4, 6, 8, 10, 20, 40..., so that the middle tick of the axis is a whole number too. */
export function roundCeiling(value: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return Math.max(1, Math.ceil(value / magnitude / 2)) * 2 * magnitude;
}

const dayName = (day: string): string =>
  new Date(day).toLocaleDateString('en', { month: 'short', day: 'numeric', timeZone: 'UTC' });

interface ChartProps {
  label: string;
  points: { day: string; value: number | null; note?: string }[];
  top: number;
  tone: Tone;
  format: (value: number) => string;
}

/** A bar chart with one bar for each day. A day without data stays empty. */
export function TrendChart({ label, points, top, tone, format }: ChartProps): ReactNode {
  const [pointed, setPointed] = useState<number>();
  const index = Math.min(pointed ?? Infinity, points.length - 1);
  const current = points[index];
  const width = 100 / points.length;
  const step = (key: string): void => setPointed(Math.max(0, index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0)));
  return (
    <figure className={`chart ${tone}`}>
      <figcaption aria-live="polite">
        {current && (
          <>
            <strong>{current.value === null ? 'Not known' : format(current.value)}</strong>{' '}
            <span className="muted">
              on {dayName(current.day)}
              {current.note && ` · ${current.note}`}
            </span>
          </>
        )}
      </figcaption>
      <div className="chart-scale" aria-hidden>
        {[top, top / 2, 0].map((tick) => (
          <span key={tick}>{format(tick)}</span>
        ))}
      </div>
      <svg
        height={HEIGHT}
        role="img"
        aria-label={`${label}. The arrow keys move between days.`}
        tabIndex={0}
        onKeyDown={({ key }) => step(key)}
        onPointerLeave={() => setPointed(undefined)}
      >
        {[0.5, HEIGHT / 2, HEIGHT - 0.5].map((y) => (
          <line key={y} x2="100%" y1={y} y2={y} />
        ))}
        {points.map(({ day, value }, each) => {
          const height = (HEIGHT * (value ?? 0)) / top;
          return (
            <g key={day} className={each === index ? 'pointed' : undefined} onPointerEnter={() => setPointed(each)}>
              <rect className="reach" x={`${each * width}%`} width={`${width}%`} height={HEIGHT} />
              <rect
                className="bar"
                x={`${(each + 0.15) * width}%`}
                width={`${width * 0.7}%`}
                y={HEIGHT - height}
                height={height}
                rx={2}
              />
            </g>
          );
        })}
      </svg>
      <div className="chart-days" aria-hidden>
        {[points[0], points.at(-1)].map((point, end) => (
          <span key={end}>{point && dayName(point.day)}</span>
        ))}
      </div>
    </figure>
  );
}
