import type { ReactNode } from 'react';
import { Navigate, useNavigate } from 'react-router';
import { SESSION_KEY, queryClient } from '../api/query-client.js';
import { request } from '../api/request.js';
import { CreateTenantDocument, type CreateTenantMutation } from '../generated/graphql.js';
import { QuickAction } from '../ui/action.js';
import { LinkButton } from '../ui/button.js';
import { TextField } from '../ui/fields.js';
import { Form } from '../ui/form.js';
import { useSession } from '../api/session-context.js';
import { StandalonePage } from './standalone-page.js';
import { StrictField } from './strict-field.js';
import { signOut } from '../api/session.js';

export const LAST_TENANT = 'gatehouse.tenant';

export function NewTenantPage(): ReactNode {
  const { instanceAdmin, tenants } = useSession();
  const navigate = useNavigate();
  const leave =
    tenants.length > 0 ? <LinkButton to="/">Cancel</LinkButton> : <QuickAction label="Sign out" run={signOut} />;
  if (!instanceAdmin) {
    return (
      <StandalonePage title="Ask for access">
        <p>An admin can add you to a tenant. Only the instance administrator creates new ones.</p>
        {leave}
      </StandalonePage>
    );
  }
  async function enter({ createTenant }: CreateTenantMutation): Promise<void> {
    await queryClient.invalidateQueries({ queryKey: SESSION_KEY });
    await navigate(`/t/${createTenant.name}`);
  }
  return (
    <StandalonePage title={tenants.length > 0 ? 'Create a tenant' : 'Create your first tenant'}>
      <p className="muted">A tenant holds one team's clusters, policies and members, walled off from all others.</p>
      <Form
        submit="Create tenant"
        secondary={leave}
        then={enter}
        run={(form) =>
          request(CreateTenantDocument, {
            name: form.text('name'),
            description: form.optional('description'),
            strict: form.checked('strict'),
          })
        }
      >
        <TextField label="Name" name="name" required autoFocus placeholder="acme" />
        <TextField label="Description" name="description" />
        <StrictField initial />
      </Form>
    </StandalonePage>
  );
}

export function HomePage(): ReactNode {
  const { tenants } = useSession();
  const tenant = tenants.find(({ name }) => name === localStorage.getItem(LAST_TENANT)) ?? tenants[0];
  return <Navigate replace to={tenant ? `/t/${tenant.name}` : '/new-tenant'} />;
}
