import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';

export function mount(application: ReactNode): void {
  const root = document.getElementById('root');
  if (!root) throw new Error('The page has no element #root.');
  createRoot(root).render(application);
}
