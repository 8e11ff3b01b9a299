import { Suspense, lazy, type ReactNode } from 'react';
import { Loading } from '../states.js';
import type { EditorProps } from './yaml-editor.js';

const LazyEditor = lazy(() => import('./yaml-editor.js'));

export function Editor(props: EditorProps): ReactNode {
  return (
    <div className="editor">
      <Suspense fallback={<Loading />}>
        <LazyEditor {...props} />
      </Suspense>
    </div>
  );
}
