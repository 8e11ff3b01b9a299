import {
  BracesIcon,
  FlaskConicalIcon,
  GitPullRequestArrowIcon,
  LayersIcon,
  LayoutDashboardIcon,
  LibraryIcon,
  LogOutIcon,
  MonitorIcon,
  MoonIcon,
  PlusIcon,
  ScrollTextIcon,
  ServerIcon,
  SettingsIcon,
  ShieldAlertIcon,
  ShieldOffIcon,
  SunIcon,
  type LucideIcon,
} from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { Link, NavLink, Outlet, useLocation, useNavigate } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { useLive } from '../api/live.js';
import { AwaitingCountDocument, ChangesMovedDocument } from '../generated/graphql.js';
import { useSession, useTenant } from '../api/session-context.js';
import { StandalonePage } from '../session/standalone-page.js';
import { LAST_TENANT } from '../session/home-page.js';
import { signOut } from '../api/session.js';
import { QuickAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { IconButton, LinkButton } from '../ui/button.js';
import { Picker } from '../ui/fields.js';
import { THEMES, chooseTheme, useTheme } from './theme.js';

const SECTIONS: [path: string, label: string, icon: LucideIcon][][] = [
  [
    ['', 'Overview', LayoutDashboardIcon],
    ['changes', 'Changes', GitPullRequestArrowIcon],
    ['violations', 'Violations', ShieldAlertIcon],
    ['clusters', 'Clusters', ServerIcon],
    ['policy-sets', 'Policy sets', LayersIcon],
    ['catalog', 'Catalogue', LibraryIcon],
    ['exemptions', 'Exemptions', ShieldOffIcon],
  ],
  [
    ['playground', 'Playground', FlaskConicalIcon],
    ['explorer', 'API explorer', BracesIcon],
  ],
  [
    ['events', 'Event log', ScrollTextIcon],
    ['settings', 'Settings', SettingsIcon],
  ],
];

const THEME_ICONS = { system: MonitorIcon, light: SunIcon, dark: MoonIcon };

function Navigation(): ReactNode {
  const { page } = useTenant();
  const awaiting = useTenantQuery(AwaitingCountDocument, {}).data?.changes.totalCount ?? 0;
  useLive(ChangesMovedDocument, {});
  return (
    <nav className="sidebar" aria-label="Main">
      {SECTIONS.map((section, index) => (
        <div key={index}>
          {section.map(([path, label, Icon]) => (
            <NavLink key={path} to={path ? page(path) : page()} end={!path} title={label}>
              <Icon />
              <span className="nav-label">{label}</span>
              {path === 'changes' && awaiting > 0 && (
                <span className="count">
                  {awaiting}
                  <span className="unseen"> waiting for you</span>
                </span>
              )}
            </NavLink>
          ))}
        </div>
      ))}
    </nav>
  );
}

function TopBar(): ReactNode {
  const { tenants, instanceAdmin } = useSession();
  const { tenant, member, role, page } = useTenant();
  const navigate = useNavigate();
  const theme = useTheme();
  const nextTheme = THEMES[THEMES.indexOf(theme) + 1] ?? THEMES[0];
  return (
    <header className="topbar">
      <Link className="brand" to={page()}>
        <span className="logo" />
        Gatehouse
      </Link>
      <Picker
        label="Tenant"
        value={tenant}
        choices={tenants.map(({ name }) => name)}
        onChange={(name) => navigate(`/t/${name}`)}
      />
      {instanceAdmin && <IconButton icon={PlusIcon} label="Create a tenant" onClick={() => navigate('/new-tenant')} />}
      {tenants.find(({ name }) => name === tenant)?.demo && <Badge tone="info">Sample data</Badge>}
      <div className="row end">
        <span className="member">{member}</span>
        <Badge>{role}</Badge>
        <IconButton
          icon={THEME_ICONS[theme]}
          label={`Theme: ${theme}. Switch to ${nextTheme}`}
          onClick={() => chooseTheme(nextTheme)}
        />
        <QuickAction small variant="quiet" icon={LogOutIcon} label="Sign out" run={signOut} />
      </div>
    </header>
  );
}

export function Shell(): ReactNode {
  const { tenant } = useTenant();
  const { pathname } = useLocation();
  const known = useSession().tenants.some(({ name }) => name === tenant);
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    if (known) localStorage.setItem(LAST_TENANT, tenant);
  }, [known, tenant]);
  if (!known) {
    return (
      <StandalonePage title="No such tenant">
        <p>"{tenant}" does not exist, or you are not one of its members.</p>
        <LinkButton to="/">Go to your tenant</LinkButton>
      </StandalonePage>
    );
  }
  return (
    <div className="shell">
      <button type="button" className="button skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <TopBar />
      <Navigation />
      {/* Keyed, so that no page's state or scroll position carries over to the next. */}
      <main key={pathname} ref={main} tabIndex={-1}>
        <Outlet />
      </main>
    </div>
  );
}
