import { InboxIcon, SearchXIcon, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { RequestError, statusOf } from '../api/request.js';
import type { ProblemFragment } from '../generated/graphql.js';
import { StatusIcon, StatusLine, toneOf, type Tone } from './badge.js';
import { Button } from './button.js';

export function Notice({
  tone,
  title,
  action,
  children,
}: {
  tone: Tone;
  title?: string;
  action?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <StatusIcon tone={tone} />
      <div className="grow">
        {title && <strong>{title} </strong>}
        {children}
      </div>
      {action}
    </div>
  );
}

export function Problems({
  problems,
  onPick,
}: {
  problems: ProblemFragment[];
  onPick?: (problem: ProblemFragment) => void;
}): ReactNode {
  return (
    <div className="stack tight">
      {problems.map((problem, index) => {
        const place = <code>{`${problem.file}:${problem.line}`}</code>;
        return (
          <StatusLine key={index} tone={toneOf(problem.severity)} detail={problem.fix}>
            {onPick ? (
              <button type="button" className="link" onClick={() => onPick(problem)}>
                {place}
              </button>
            ) : (
              place
            )}{' '}
            {problem.message}
          </StatusLine>
        );
      })}
    </div>
  );
}

export function ErrorNotice({ error, retry }: { error: Error; retry?: () => unknown }): ReactNode {
  const { problems, requestId, status } = error instanceof RequestError ? error.details : {};
  return (
    <Notice
      tone="bad"
      action={
        retry && (
          <Button small onClick={() => retry()}>
            Try again
          </Button>
        )
      }
    >
      {problems?.length ? <Problems problems={problems} /> : <span className="prose">{error.message}</span>}
      {status === 500 && requestId && <div className="detail">Request {requestId}</div>}
    </Notice>
  );
}

export function Empty({
  title,
  icon: Icon = InboxIcon,
  action,
  children,
}: {
  title: string;
  icon?: LucideIcon;
  action?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
      {action}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

interface Loadable<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch: () => unknown;
}

/** Renders a query's data, loading state or error. If a refetch fails, the old data stays below the error. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: Loadable<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, refetch } = query;
  if (data === undefined && statusOf(error) === 404)
    return (
      <Empty icon={SearchXIcon} title="Not found">
        {error?.message}
      </Empty>
    );
  return (
    <>
      {error && (
        <div className="failure">
          <ErrorNotice error={error} retry={refetch} />
        </div>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
