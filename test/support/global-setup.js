import { tsImport } from 'tsx/esm/api';

// Jest applies no module name mapping to a global set-up, so `.js` would not find `.ts` without tsx.
export default async function globalSetup() {
  const { provideRequiredPrograms } = await tsImport('./required-programs.ts', import.meta.url);
  provideRequiredPrograms();
  (await tsImport('./peers.ts', import.meta.url)).installPeers();
  (await tsImport('./postgres-versions.ts', import.meta.url)).installPostgresVersions();
}
