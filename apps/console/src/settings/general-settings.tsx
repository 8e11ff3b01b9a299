import type { ReactNode } from 'react';
import { useSend, useTenantQuery } from '../api/hooks.js';
import { DeleteTenantDocument, TenantSettingsDocument, UpdateTenantDocument } from '../generated/graphql.js';
import { useSession, useTenant } from '../api/session-context.js';
import { StrictField } from '../session/strict-field.js';
import { plural } from '../text/format.js';
import { Action } from '../ui/action.js';
import { CheckField, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Form } from '../ui/form.js';
import { Card, Facts } from '../ui/page.js';
import { Loaded } from '../ui/states.js';

function EraseTenant(): ReactNode {
  const { tenant } = useTenant();
  const send = useSend();
  async function erase(form: FormValues): Promise<void> {
    if (form.text('name') !== tenant) throw new Error(`Type ${tenant} to confirm.`);
    await send(DeleteTenantDocument, {});
    location.assign('/');
  }
  return (
    <Action label="Delete tenant" danger run={erase}>
      <p>This erases its policies, members and event log for good. Its clusters must be deregistered first.</p>
      <TextField label={`Type ${tenant} to confirm`} name="name" required />
    </Action>
  );
}

export function GeneralSettings(): ReactNode {
  const { may, tenant } = useTenant();
  const { instanceAdmin } = useSession();
  const send = useSend();
  const save = (form: FormValues): Promise<unknown> =>
    send(UpdateTenantDocument, {
      description: form.text('description'),
      retentionDays: form.number('retentionDays'),
      allowSelfApproval: form.checked('allowSelfApproval'),
      strict: form.checked('strict'),
    });
  return (
    <div className="narrow">
      <Card title={tenant}>
        <Loaded query={useTenantQuery(TenantSettingsDocument, {})}>
          {({ description, retentionDays, allowSelfApproval, strict }) =>
            may('admin') ? (
              <Form submit="Save" done="Saved" run={save} secondary={instanceAdmin && <EraseTenant />}>
                <TextField label="Description" name="description" defaultValue={description} />
                <TextField
                  label="Retention in days"
                  name="retentionDays"
                  type="number"
                  min={1}
                  required
                  defaultValue={retentionDays}
                  hint="How long resolved violations, drift and deliveries are kept."
                />
                <CheckField
                  label="Allow self-approval"
                  name="allowSelfApproval"
                  defaultChecked={allowSelfApproval}
                  hint="Holds only while the tenant has at most one person."
                />
                <StrictField initial={strict} />
              </Form>
            ) : (
              <Facts
                of={{
                  Description: description,
                  Retention: plural(retentionDays, 'day'),
                  'Self-approval': allowSelfApproval ? 'Allowed' : 'Not allowed',
                  Strict: strict ? 'Yes' : 'No',
                }}
              />
            )
          }
        </Loaded>
      </Card>
    </div>
  );
}
