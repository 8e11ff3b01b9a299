import type { RouteObject } from 'react-router';
import { CatalogPage } from './catalog/catalog-page.js';
import { PackPage } from './catalog/pack-page.js';
import { ChangePage } from './changes/change-page.js';
import { ChangesPage } from './changes/changes-page.js';
import { ProposePage } from './changes/propose/propose-page.js';
import { ClusterPage } from './clusters/cluster-page.js';
import { ClustersPage } from './clusters/clusters-page.js';
import { PreviewPage } from './evaluations/preview-page.js';
import { EventsPage } from './events/events-page.js';
import { ExemptionsPage } from './exemptions/exemptions-page.js';
import { ExplorerPage } from './explorer/explorer-page.js';
import { OverviewPage } from './overview/overview-page.js';
import { PlaygroundPage } from './playground/playground-page.js';
import { EditPage } from './policies/edit-page.js';
import { PolicySetPage } from './policy-sets/policy-set-page.js';
import { PolicySetsPage } from './policy-sets/policy-sets-page.js';
import { VersionPage } from './policies/version-page.js';
import { HomePage, NewTenantPage } from './session/home-page.js';
import { RequireSession } from './session/require-session.js';
import { GeneralSettings } from './settings/general-settings.js';
import { JobSettings } from './settings/job-settings.js';
import { MemberSettings } from './settings/member-settings.js';
import { RuleSettings } from './settings/rule-settings.js';
import { SettingsPage } from './settings/settings-page.js';
import { SignOnSettings } from './settings/sign-on-settings.js';
import { TokenSettings } from './settings/token-settings.js';
import { WebhookSettings } from './settings/webhook-settings.js';
import { CrashPage, NotFoundPage } from './shell/fallback-pages.js';
import { Shell } from './shell/shell.js';
import { ViolationsPage } from './violations/violations-page.js';

const settings: RouteObject[] = [
  { index: true, Component: GeneralSettings },
  { path: 'members', Component: MemberSettings },
  { path: 'tokens', Component: TokenSettings },
  { path: 'approval-rules', Component: RuleSettings },
  { path: 'webhooks', Component: WebhookSettings },
  { path: 'single-sign-on', Component: SignOnSettings },
  { path: 'failed-jobs', Component: JobSettings },
];

const tenantPages: RouteObject[] = [
  { index: true, Component: OverviewPage },
  { path: 'changes', Component: ChangesPage },
  { path: 'changes/new', Component: ProposePage },
  { path: 'changes/:number', Component: ChangePage },
  { path: 'evaluations/:number', Component: PreviewPage },
  { path: 'violations', Component: ViolationsPage },
  { path: 'clusters', Component: ClustersPage },
  { path: 'clusters/:name', Component: ClusterPage },
  { path: 'policy-sets', Component: PolicySetsPage },
  { path: 'policy-sets/:name', Component: PolicySetPage },
  { path: 'policy-sets/:name/edit', Component: EditPage },
  { path: 'policy-sets/:name/versions/:number', Component: VersionPage },
  { path: 'catalog', Component: CatalogPage },
  { path: 'catalog/:name', Component: PackPage },
  { path: 'exemptions', Component: ExemptionsPage },
  { path: 'playground', Component: PlaygroundPage },
  { path: 'explorer', Component: ExplorerPage },
  { path: 'events', Component: EventsPage },
  { path: 'settings', Component: SettingsPage, children: settings },
  { path: '*', Component: NotFoundPage },
];

export const routesOf = (signInError?: string): RouteObject[] => [
  {
    element: <RequireSession signInError={signInError} />,
    ErrorBoundary: CrashPage,
    children: [
      { index: true, Component: HomePage },
      { path: 'new-tenant', Component: NewTenantPage },
      { path: 't/:tenant', Component: Shell, children: [{ ErrorBoundary: CrashPage, children: tenantPages }] },
      {
        path: '*',
        element: (
          <main>
            <NotFoundPage />
          </main>
        ),
      },
    ],
  },
];
