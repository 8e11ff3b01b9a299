import type { ReactNode } from 'react';
import { NavLink, Outlet, useLocation } from 'react-router';
import type { Role } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { RequireRole } from '../session/require-role.js';
import { Page } from '../ui/page.js';

const SECTIONS: [path: string, label: string, role: Role][] = [
  ['', 'General', 'viewer'],
  ['members', 'Members', 'viewer'],
  ['tokens', 'Tokens', 'viewer'],
  ['approval-rules', 'Approval rules', 'viewer'],
  ['webhooks', 'Webhooks', 'admin'],
  ['single-sign-on', 'Single sign-on', 'admin'],
  ['failed-jobs', 'Failed jobs', 'admin'],
];

export function SettingsPage(): ReactNode {
  const { may, page } = useTenant();
  const current = useLocation().pathname.split('/')[4] ?? '';
  return (
    <Page title="Settings">
      <nav className="tabs" aria-label="Settings">
        {SECTIONS.filter(([, , role]) => may(role)).map(([path, label]) => (
          <NavLink key={path} end to={path ? page('settings', path) : page('settings')}>
            {label}
          </NavLink>
        ))}
      </nav>
      <RequireRole role={SECTIONS.find(([path]) => path === current)?.[2] ?? 'viewer'}>
        <Outlet />
      </RequireRole>
    </Page>
  );
}
