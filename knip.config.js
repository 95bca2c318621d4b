const SPECS = '**/*.spec.ts';

export default {
  include: ['files', 'exports', 'types', 'nsExports', 'nsTypes', 'enumMembers'],
  workspaces: {
    '.': {
      // Besides these, Knip starts from what each package.json names: its exports, imports, bin and scripts.
      entry: [
        SPECS,
        '{libs/*/src,db}/index.ts',
        'apps/console/src/main.ts',
        // Started by their paths, not imported.
        '**/*.worker.ts',
        'apps/rolecall/src/cli/auth/loader/main.ts',
        'test/auth-config/apps/**/*.ts',
        'bench/{in-process,lists}.ts',
        'bench/peers/*.server.{js,ts}',
        'test/client/types/*.ts',
        'test/support/{provide-programs.ts,environment.js}',
        'test/**/*.{cjs,mjs}',
      ],
    },
    'libs/*': { entry: [SPECS] },
  },
};
