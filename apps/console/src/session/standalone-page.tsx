import type { ReactNode } from 'react';

/** The frame of pages outside any tenant. */
export function StandalonePage({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="standalone-page">
      <title>{title}</title>
      <div className="card card-body stack">
        <span className="logo" />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
