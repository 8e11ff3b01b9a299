import { FileJsonIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useTenant } from '../api/session-context.js';
import { useTheme } from '../shell/theme.js';
import { Page } from '../ui/page.js';

export function ExplorerPage(): ReactNode {
  const { tenant } = useTenant();
  const theme = useTheme();
  return (
    <Page
      title="API explorer"
      summary="GraphiQL, signed in as you. Mutations that you run here are real."
      actions={
        <a className="button" href="/api/openapi.json" target="_blank">
          <FileJsonIcon />
          OpenAPI document
        </a>
      }
    >
      <iframe className="card fill" title="GraphiQL" src={`/graphiql?${new URLSearchParams({ tenant, theme })}`} />
    </Page>
  );
}
