import { tsImport } from 'tsx/esm/api';

// Jest applies no module name mapping to a global set-up, so `.js` would not find `.ts` without tsx.
export default async function globalSetup() {
  await tsImport('./provide-programs.ts', import.meta.url);
}
