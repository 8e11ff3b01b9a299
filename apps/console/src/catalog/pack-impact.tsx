import { GitPullRequestArrowIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend, useTenantQuery } from '../api/hooks.js';
import { useTenant } from '../api/session-context.js';
import { TitleAndDescriptionFields } from '../changes/propose/proposal-fields.js';
import { readProposal } from '../changes/propose/proposal.js';
import { RolloutFields } from '../changes/propose/rollout-fields.js';
import { FollowEvaluation } from '../evaluations/checks.js';
import { ImpactPanel } from '../evaluations/impact-panel.js';
import { EvaluationDocument, ProposeChangeDocument, type SelectorInput } from '../generated/graphql.js';
import { SelectorField } from '../selectors/selector-field.js';
import { PolicySetLink } from '../shell/links.js';
import { Action } from '../ui/action.js';
import { SelectorChips } from '../ui/badge.js';
import { Loaded } from '../ui/states.js';

export interface PackPreview {
  policySet: string;
  version: number;
  selector: SelectorInput;
  evaluation: number;
}

export function ProposePack({ pack, preview }: { pack: string; preview: PackPreview }): ReactNode {
  const { page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  const { policySet, version, selector } = preview;
  return (
    <Action
      wide
      label="Propose"
      title={`Propose v${version} of ${policySet}`}
      variant="primary"
      icon={GitPullRequestArrowIcon}
      run={(form) => send(ProposeChangeDocument, { ...readProposal(form), policySet, version })}
      then={({ proposeChange }) => navigate(page('changes', proposeChange.number))}
    >
      <TitleAndDescriptionFields change={{ title: `Add ${pack}`, description: '' }} />
      <SelectorField initial={selector} />
      <RolloutFields />
    </Action>
  );
}

export function PackImpact({
  preview: { policySet, version, selector, evaluation: number },
}: {
  preview: PackPreview;
}): ReactNode {
  const query = useTenantQuery(EvaluationDocument, { number }, { pollMilliseconds: 15_000 });
  return (
    <>
      <p>
        What <PolicySetLink name={policySet} version={version} /> would find on <SelectorChips selector={selector} />
      </p>
      <Loaded query={query}>
        {({ evaluation }) => (
          <>
            <ImpactPanel evaluation={evaluation} />
            <FollowEvaluation evaluation={evaluation} />
          </>
        )}
      </Loaded>
    </>
  );
}
