const SHARED = {
  testEnvironment: '<rootDir>/test/support/environment.js',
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
};

export default {
  projects: [
    {
      ...SHARED,
      // The specs that lie beside their sources. They need no server and no build, and the guard keeps it so.
      displayName: 'unit',
      roots: ['<rootDir>/apps', '<rootDir>/libs'],
      setupFiles: ['<rootDir>/test/support/unit-guard.ts'],
    },
    {
      ...SHARED,
      displayName: 'system',
      roots: ['<rootDir>/test'],
      globalSetup: '<rootDir>/test/support/global-setup.js',
    },
  ],
  maxWorkers: 2,
  testTimeout: 60_000,
  // A worker with nothing left open can take Jest's default half second just to free its heap. A leak is still reported.
  workerGracefulExitTimeout: 5000,
};
