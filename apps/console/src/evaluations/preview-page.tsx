import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { EvaluationDocument } from '../generated/graphql.js';
import { ProposeLink } from '../policies/upload-version.js';
import { NotFoundPage } from '../shell/fallback-pages.js';
import { PolicySetLink } from '../shell/links.js';
import { StateBadge } from '../ui/badge.js';
import { Page } from '../ui/page.js';
import { Loaded } from '../ui/states.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { ChecksPanel, FollowEvaluation } from './checks.js';
import { ImpactPanel } from './impact-panel.js';

export function PreviewPage(): ReactNode {
  const number = Number(useParams().number);
  const query = useTenantQuery(EvaluationDocument, { number }, { enabled: number > 0, pollMilliseconds: 15_000 });
  if (!(number > 0)) return <NotFoundPage />;
  return (
    <Loaded query={query}>
      {({ evaluation }) => {
        const { policySet, version, requestedBy, createdAt, state } = evaluation;
        return (
          <Page
            title={`Impact preview ${number}`}
            status={<StateBadge state={state} />}
            summary={
              <>
                {policySet && (
                  <>
                    <PolicySetLink name={policySet} version={version} /> ·{' '}
                  </>
                )}
                requested by {requestedBy} <Time at={createdAt} />
              </>
            }
            actions={policySet && version && <ProposeLink policySet={policySet} version={version} />}
          >
            <Tabs
              label="Preview"
              tabs={[
                { id: 'impact', label: 'Impact', content: <ImpactPanel evaluation={evaluation} /> },
                { id: 'checks', label: 'Checks', content: <ChecksPanel evaluation={evaluation} /> },
              ]}
            />
            <FollowEvaluation evaluation={evaluation} />
          </Page>
        );
      }}
    </Loaded>
  );
}
