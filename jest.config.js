export default {
  testEnvironment: 'node',
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/test'],
  testRegex: '\\.spec\\.ts$',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: {
    '^#redis-url$': '<rootDir>/libs/cache/src/redis-url.ts',
    '^#db$': '<rootDir>/db/index.ts',
    '^#(policy|directory|changes|cache|store|operations|permissions|tokens)$': '<rootDir>/libs/$1/src/index.ts',
    '^@rolecall/(client|better-auth)$': '<rootDir>/libs/$1/src/index.ts',
    '^@rolecall/client/(\\w+)$': '<rootDir>/libs/client/src/$1',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  modulePathIgnorePatterns: ['<rootDir>/libs/[^/]+/dist/'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
  globalSetup: '<rootDir>/test/support/global-setup.js',
  maxWorkers: 2,
  testTimeout: 60_000,
};
