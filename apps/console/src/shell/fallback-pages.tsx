import { SearchXIcon, TriangleAlertIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useRouteError } from 'react-router';
import { Button, LinkButton } from '../ui/button.js';
import { Empty } from '../ui/states.js';

export function NotFoundPage(): ReactNode {
  return (
    <Empty
      icon={SearchXIcon}
      title="There is no page at this address"
      action={<LinkButton to="/">Go to the overview</LinkButton>}
    />
  );
}

/** Shown when a page throws, or when an upgrade has replaced a script that an open tab loads lazily. */
export function CrashPage(): ReactNode {
  const error = useRouteError();
  return (
    <Empty
      icon={TriangleAlertIcon}
      title="This page could not be shown"
      action={<Button onClick={() => location.reload()}>Reload</Button>}
    >
      {error instanceof Error && error.message}
    </Empty>
  );
}
