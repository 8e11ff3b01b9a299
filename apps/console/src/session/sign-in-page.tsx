import { LogInIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'react-router';
import { queryClient } from '../api/query-client.js';
import { queryString } from '../api/request.js';
import { TextField } from '../ui/fields.js';
import { Form } from '../ui/form.js';
import { Notice } from '../ui/states.js';
import { StandalonePage } from './standalone-page.js';
import { signIn, useHasSingleSignOn } from '../api/session.js';

export function SignInPage({ failure }: { failure?: string }): ReactNode {
  const { pathname, search } = useLocation();
  // Whoever signs in next must not see what the last one loaded.
  const forget = (): void => queryClient.removeQueries({ type: 'inactive' });
  return (
    <StandalonePage title="Sign in to Gatehouse">
      {failure && <Notice tone="bad">{failure}</Notice>}
      {useHasSingleSignOn() && (
        <a className="button primary" href={`/api/v1/auth/oidc/login${queryString({ returnTo: pathname + search })}`}>
          <LogInIcon />
          Continue with single sign-on
        </a>
      )}
      <Form submit="Sign in" run={(form) => signIn(form.text('token'))} then={forget}>
        <TextField
          label="Token"
          name="token"
          type="password"
          required
          autoFocus
          hint="An admin of your tenant can mint one for you. The instance administrator's is printed when the server starts."
        />
      </Form>
    </StandalonePage>
  );
}
