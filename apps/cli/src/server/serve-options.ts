import { Settings } from '@gatehouse/config';

export interface ServeOptions {
  role: 'all' | 'api' | 'worker';
  demo?: boolean;
}

export function settingsFor({ role }: ServeOptions): Settings {
  const settings = new Settings(process.env);
  if (role === 'all' || settings.databaseUrl) return settings;
  throw new Error(`--role ${role} needs DATABASE_URL: the embedded database serves one process only.`);
}
