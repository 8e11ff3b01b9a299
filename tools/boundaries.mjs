// The import boundaries, as ESLint configuration.

/** A library may import only those before it, so there can be no cycle. */
const core = ['base', 'engine', 'protocol', 'kube'];
const libraries = [
  ...core,
  ...['platform', 'database', 'queue', 'http'],
  ...['events', 'tenants', 'policies', 'fleet', 'inventory', 'violations', 'evaluations'],
  ...['exemptions', 'changes', 'sync', 'notifications', 'identity', 'demo', 'hub'],
];
const apps = { api: libraries, worker: libraries, agent: core, cli: [...libraries, 'api', 'worker'], console: [] };

const hubPackages = '^(@nestjs/|@prisma/|pg$|bullmq$)';
const bannedPackages = {
  engine: `${hubPackages}|^@kubernetes/`,
  protocol: hubPackages,
  kube: hubPackages,
  agent: hubPackages,
};

function boundary(folder, name, allowed) {
  const patterns = [
    {
      regex: `^@gatehouse/(?!(${allowed.join('|')})$)`,
      message: `${name} may import only: ${allowed.join(', ') || 'nothing of the workspace'}.`,
    },
    { regex: '^(\\.\\./)+([^./]+/)+src/', message: 'Import another project by its @gatehouse name.' },
  ];
  if (bannedPackages[name]) patterns.push({ regex: bannedPackages[name], message: `${name} must run without it.` });
  return { files: [`${folder}/${name}/**/*.{ts,tsx}`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export const boundaries = [
  ...libraries.map((name, index) => boundary('libs', name, libraries.slice(0, index))),
  ...Object.entries(apps).map(([name, allowed]) => boundary('apps', name, allowed)),
];
