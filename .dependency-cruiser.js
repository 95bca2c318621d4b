/** The folders of apps/rolecall/src, from the top. Each imports only from those after it. */
const FOLDERS = ['cli', 'server', 'api', 'engine', 'telemetry', 'config'];

const APP = '^apps/rolecall/src/';
const SOURCES = '^(apps|libs|db)/';
const BUILT = '(^|/)dist/';
const inFolders = (names) => `${APP}(${names.join('|')})/`;

const importsDownwards = (name, index) => ({
  name: 'folder-order',
  comment: `Each folder imports only from those after it: ${FOLDERS.join(', ')}.`,
  from: { path: inFolders([name]) },
  to: { path: inFolders(FOLDERS), pathNot: inFolders(FOLDERS.slice(index)) },
});

const RULES = [
  ...FOLDERS.map(importsDownwards),
  {
    name: 'unknown-folder',
    comment: `Every file but main.ts belongs in one of ${FOLDERS.join(', ')}.`,
    from: {},
    to: { path: APP, pathNot: inFolders(FOLDERS) },
  },
  {
    name: 'no-cycle',
    comment: 'Move what the files share, even if it is only a type, to a file that imports none of them.',
    from: {},
    to: { circular: true },
  },
  {
    name: 'no-build',
    comment: 'Sources and unit tests must work before a build. A test of the built code belongs in test/.',
    from: { path: SOURCES },
    to: { path: BUILT },
  },
  {
    name: 'unresolved',
    comment: 'The other rules cannot see an import that leads to no file.',
    from: { path: SOURCES },
    to: { couldNotResolve: true, path: '^[.#]' },
  },
];

export default {
  forbidden: RULES.map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    // Imports of types count too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.sources.json' },
    exclude: '(^|/)node_modules/',
    doNotFollow: BUILT,
    skipAnalysisNotInRules: true,
  },
};
