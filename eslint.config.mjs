import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import ts from 'typescript-eslint';
import { workspacePlugin } from './tools/lint/eslint-plugin.mjs';

const specs = ['**/*.spec.{ts,tsx}', '**/*.fixture.ts'];
const tests = [...specs, 'tests/**', 'tools/{testing,bench,differential}/**'];

export default ts.config(
  { ignores: ['dist', '.nx', '.gatehouse', '**/generated'] },
  js.configs.recommended,
  ts.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    rules: {
      eqeqeq: ['error', 'smart'],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  { plugins: { workspace: workspacePlugin(import.meta.dirname) } },
  { files: ['{apps,libs,tools}/**/*.{ts,tsx}'], ignores: specs, rules: { 'workspace/declared-imports': 'error' } },
  {
    files: ['{apps,libs}/**/*.ts'],
    ignores: tests,
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'workspace/table-ownership': 'error',
      'workspace/no-exported-sql': 'error',
    },
  },
  {
    files: ['apps/console/**'],
    extends: [reactHooks.configs.flat.recommended],
    languageOptions: { globals: globals.browser },
  },
  {
    files: tests,
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-non-null-assertion': 'off' },
  },
);
