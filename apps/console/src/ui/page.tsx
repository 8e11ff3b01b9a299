import { ChevronLeftIcon } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { Link } from 'react-router';
import { formatNumber } from '../text/format.js';
import type { Tone } from './badge.js';

interface PageProps {
  title: string;
  /** Beside the title. */
  status?: ReactNode;
  summary?: ReactNode;
  parent?: { to: string; label: string };
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, status, summary, parent, actions, children }: PageProps): ReactNode {
  return (
    <div className="page">
      <title>{`${title} · Gatehouse`}</title>
      <header className="page-head">
        <div>
          {parent && (
            <Link className="crumb" to={parent.to}>
              <ChevronLeftIcon />
              {parent.label}
            </Link>
          )}
          <div className="page-title">
            <h1>{title}</h1> {status}
          </div>
          {summary && <div className="summary">{summary}</div>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title?: string;
  note?: ReactNode;
  actions?: ReactNode;
  /** For a table, which brings its own padding. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, note, actions, flush, children }: CardProps): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {(title || actions) && (
        <header className="card-head">
          {title && <h2>{title}</h2>}
          {note && <span className="muted">{note}</span>}
          {actions && <div className={title ? 'row end' : 'row grow'}>{actions}</div>}
        </header>
      )}
      {flush ? children : <div className="card-body stack">{children}</div>}
    </section>
  );
}

/** A definition list. Facts without a value are left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }): ReactNode {
  const facts = Object.entries(of).filter(([, value]) => value || value === 0);
  return (
    <dl className="facts">
      {facts.map(([term, value]) => (
        <Fragment key={term}>
          <dt>{term}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

interface StatProps {
  label: string;
  value: number | string;
  note?: ReactNode;
  /** Colours any value but zero. */
  tone?: Tone;
}

export function Stat({ label, value, note, tone = 'neutral' }: StatProps): ReactNode {
  return (
    <span className="stat">
      <span className="stat-label">{label}</span>
      <span className={`stat-value ${value ? tone : ''}`}>
        {typeof value === 'number' ? formatNumber(value) : value}
      </span>
      {note && <span className="detail">{note}</span>}
    </span>
  );
}

/** A main line with a quieter one below. */
export function TwoLines({ detail, children }: { detail: ReactNode; children: ReactNode }): ReactNode {
  return (
    <>
      <div className="lead">{children}</div>
      {detail && <div className="detail">{detail}</div>}
    </>
  );
}
