import type { ReactNode } from 'react';
import type { ProblemFragment, SourceFileInput } from '../generated/graphql.js';
import { Badge } from '../ui/badge.js';

interface FileListProps {
  files: SourceFileInput[];
  current: string | undefined;
  problems: ProblemFragment[];
  onPick: (path: string) => void;
}

export function FileList({ files, current, problems, onPick }: FileListProps): ReactNode {
  return (
    <nav className="file-list" aria-label="Files">
      {files
        .map(({ path }) => path)
        .sort()
        .map((path) => {
          const found = problems.filter(({ file }) => file === path);
          return (
            <button key={path} type="button" aria-current={path === current} onClick={() => onPick(path)}>
              {path}
              {found.length > 0 && (
                <Badge tone={found.some(({ severity }) => severity === 'error') ? 'bad' : 'warn'}>{found.length}</Badge>
              )}
            </button>
          );
        })}
    </nav>
  );
}
