import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** The libraries of this repository that each library may import. */
const LAYERS = {
  policy: [],
  changes: [],
  directory: ['policy'],
  cache: ['changes'],
  store: ['policy'],
  operations: ['policy', 'store'],
  permissions: ['policy', 'changes', 'directory', 'cache', 'store', 'operations'],
  tokens: ['policy', 'changes', 'directory', 'store', 'operations', 'permissions'],
};

const TESTS = ['**/*.spec.ts', '**/*.fixture.ts', 'test/**', 'bench/**'];

const layer = ([name, allowed]) => ({
  files: [`libs/${name}/src/**/*.ts`],
  ignores: TESTS,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^#(?!(${allowed.join('|')})$)`,
            message: `libs/${name} may import ${allowed.join(', ') || 'no other library'}.`,
          },
          { regex: '^(\\.\\./)+(.+/)?(src|db)/', message: 'Import another library by its # name.' },
          { regex: '^@nestjs/', message: 'Nest belongs to apps/rolecall.' },
          ...(name === 'policy' ? [{ regex: '^node:(?!crypto$)', message: 'libs/policy does no I/O.' }] : []),
        ],
      },
    ],
  },
});

/** What each published package may import, besides its own files. */
const PACKAGES = {
  client: ['node:.+', '@nestjs/common', 'express', 'fastify', 'react'],
  'better-auth': ['node:.+', 'better-auth(/.+)?', '@better-auth/.+', '@nats-io/transport-node', 'zod'],
};

const importsOnly = (files, allowed, message) => ({
  files,
  ignores: TESTS,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(?!(${allowed.join('|')})$)`, message },
          { regex: '^(\\.\\./)+(.+/)?(src|db|dist)/', message: 'A published package stands alone.' },
        ],
      },
    ],
  },
});

const published = ([name, allowed]) =>
  importsOnly([`libs/${name}/src/**/*.ts`], ['\\..+', ...allowed], `libs/${name} installs without the server.`);

export default defineConfig(
  { ignores: ['**/dist/', 'coverage/'] },
  js.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  // There a default is `string` only until an application registers its names, so `<string>` says something.
  { files: ['libs/client/src/**/*.ts'], rules: { '@typescript-eslint/no-unnecessary-type-arguments': 'off' } },
  { files: TESTS, extends: [ts.configs.recommended] },
  ...Object.entries(LAYERS).map(layer),
  ...Object.entries(PACKAGES).map(published),
  importsOnly(['libs/client/src/react.ts'], ['react', '\\./names\\.js'], 'This file runs in browsers.'),
);
