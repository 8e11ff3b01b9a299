const SERVER_PACKAGES = /^(@nestjs|@prisma|prisma|pg|pg-[\w-]+|bullmq)(\/|$)/;
const KUBERNETES_CLIENT = /^@kubernetes\//;
const BELOW_HUB = ['engine', 'cluster', 'platform', 'feature'];

/**
 * What a project with each tag may depend on (projects with one of `tags`), and the
 * packages that it must run without. A project with several tags keeps the rules of all of them.
 */
export const TAGS = {
  base: { tags: [], without: [SERVER_PACKAGES, KUBERNETES_CLIENT] },
  engine: { tags: ['base', 'engine'], without: [SERVER_PACKAGES, KUBERNETES_CLIENT] },
  cluster: { tags: ['base', 'engine', 'cluster'], without: [SERVER_PACKAGES] },
  agent: { tags: ['base', 'engine', 'cluster'], without: [SERVER_PACKAGES] },
  platform: { tags: ['platform'] },
  feature: { tags: BELOW_HUB },
  hub: { tags: [...BELOW_HUB, 'hub'] },
  app: { tags: [...BELOW_HUB, 'hub', 'app'] },
  console: { tags: ['base'] },
  tool: { tags: [...BELOW_HUB, 'hub', 'app', 'tool'] },
};

/** The tag of `project` that forbids it to depend on `other`, if any. */
export function tagAgainstProject(project, other) {
  return project.tags.find((tag) => TAGS[tag] && !other.tags.some((theirs) => TAGS[tag].tags.includes(theirs)));
}

/** The tag of `project` that forbids it to import a package, if any. */
export function tagAgainstPackage(project, specifier) {
  return project.tags.find((tag) => TAGS[tag]?.without?.some((pattern) => pattern.test(specifier)));
}
