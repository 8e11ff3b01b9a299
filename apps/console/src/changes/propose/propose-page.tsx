import { LayersIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend, useTenantQuery, useWholeList } from '../../api/hooks.js';
import { SelectorField } from '../../selectors/selector-field.js';
import {
  PolicySetNamesDocument,
  ProposeChangeDocument,
  VersionOriginDocument,
  type PolicySetNameFragment,
} from '../../generated/graphql.js';
import { useTenant } from '../../api/session-context.js';
import { RequireRole } from '../../session/require-role.js';
import { LinkButton } from '../../ui/button.js';
import { SelectField } from '../../ui/fields.js';
import { Form } from '../../ui/form.js';
import { Card, Page } from '../../ui/page.js';
import { Empty, Loaded } from '../../ui/states.js';
import { useUrlParams } from '../../ui/use-url-params.js';
import { OtherSetFields, SET_ACTIONS, type OtherSet } from './other-sets.js';
import { RolloutFields } from './rollout-fields.js';
import { AdoptField, VersionField, TitleAndDescriptionFields } from './proposal-fields.js';
import { readProposal, readRelease } from './proposal.js';

function ReleaseFields({ policySet, latest }: { policySet: string; latest: number }): ReactNode {
  const urlParams = useUrlParams();
  const number = Number(urlParams.get('version') ?? latest);
  const imported = useTenantQuery(VersionOriginDocument, { policySet, number }, { enabled: number > 0 }).data?.version
    .importedFrom;
  return (
    <>
      <VersionField policySet={policySet} initial={number} onChange={(version) => urlParams.set({ version })} />
      <AdoptField key={imported ?? ''} initial={Boolean(imported)} />
    </>
  );
}

function ProposeForm({ sets }: { sets: PolicySetNameFragment[] }): ReactNode {
  const { page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  const urlParams = useUrlParams();
  const set = sets.find(({ name }) => name === urlParams.get('policySet')) ?? sets[0];
  const retire = urlParams.get('type') === 'retire';
  const [added, setAdded] = useState<OtherSet[]>([]);
  const others = added.filter(({ policySet }) => policySet !== set?.name);
  if (!set) {
    return (
      <Empty
        icon={LayersIcon}
        title="There is nothing to release yet"
        action={<LinkButton to={page('policy-sets')}>Go to policy sets</LinkButton>}
      >
        Create a policy set and upload a version first.
      </Empty>
    );
  }
  return (
    <Form
      submit="Propose"
      secondary={<LinkButton to={page('changes')}>Cancel</LinkButton>}
      run={(form) =>
        send(ProposeChangeDocument, {
          ...readProposal(form),
          releases: [{ policySet: set.name, retire }, ...others].map((each) =>
            readRelease(form, each.policySet, each.retire),
          ),
        })
      }
      then={({ proposeChange }) => navigate(page('changes', proposeChange.number))}
    >
      <TitleAndDescriptionFields />
      <div className="columns">
        <SelectField
          label="Policy set"
          choices={sets.map(({ name }) => name)}
          value={set.name}
          onChange={({ target }) => urlParams.set({ policySet: target.value, version: undefined })}
        />
        <SelectField
          label="What to do"
          choices={SET_ACTIONS}
          value={retire ? 'retire' : ''}
          onChange={({ target }) => urlParams.set({ type: target.value })}
        />
      </div>
      {!retire && <ReleaseFields key={set.name} policySet={set.name} latest={set.latestVersion ?? 0} />}
      <OtherSetFields sets={sets.filter((each) => each !== set)} chosen={others} onChange={setAdded} />
      {retire && others.some((each) => !each.retire) && <AdoptField initial={false} />}
      <SelectorField />
      <RolloutFields />
    </Form>
  );
}

export function ProposePage(): ReactNode {
  const { page } = useTenant();
  const sets = useWholeList(PolicySetNamesDocument, {});
  return (
    <Page
      title="Propose a change"
      parent={{ to: page('changes'), label: 'Changes' }}
      summary="It is evaluated against every target's inventory first. Nothing reaches a cluster until it is approved."
    >
      <div className="narrow">
        <Card>
          <RequireRole role="author">
            <Loaded query={sets}>{(all) => <ProposeForm sets={all} />}</Loaded>
          </RequireRole>
        </Card>
      </div>
    </Page>
  );
}
