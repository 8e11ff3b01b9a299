// Gives every project its targets, so that a project.json holds only what the project declares.
import { posix } from 'node:path';

const step = (args) => `node tools/build/step.mjs ${args}`;
const consoleInputs = ['toolchain', '{projectRoot}/**', '{workspaceRoot}/schema.graphql'];

const COMMON = {
  lint: { command: 'eslint {projectRoot}', cache: true, inputs: ['lintRules', '{projectRoot}/**'] },
  test: {
    command: step('test --project=unit --passWithNoTests {projectRoot}/'),
    dependsOn: ['gatehouse:dist-server'],
    cache: true,
    // Tests run dist and borrow each other's fixtures. Named through the root project, those files count for the cache
    // without making every project affected by every change.
    inputs: [{ input: 'tests', projects: ['gatehouse'] }],
  },
};

const SPECIAL = {
  'libs/platform/database': {
    build: {
      command: step('client'),
      cache: true,
      inputs: ['toolchain', '{workspaceRoot}/prisma/schema/**', '{workspaceRoot}/{prisma.config.ts,tsconfig.json}'],
      outputs: ['{workspaceRoot}/.nx/build/client'],
    },
  },
  'apps/console': {
    build: {
      command: step('console'),
      cache: true,
      inputs: [...consoleInputs, '!{projectRoot}/**/*.spec.{ts,tsx}'],
      outputs: ['{workspaceRoot}/.nx/build/console'],
    },
    typecheck: { command: 'tsc -p {projectRoot}', dependsOn: ['gatehouse:dist'], cache: true, inputs: consoleInputs },
  },
};

export const createNodes = [
  '{apps,libs,tools}/**/project.json',
  (files) =>
    files.map((file) => {
      const root = posix.dirname(file);
      return [file, { projects: { [root]: { targets: structuredClone({ ...COMMON, ...SPECIAL[root] }) } } }];
    }),
];
