import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const fromSources = new URL('../../../../', import.meta.url);
/** The build puts this module one folder deeper, under `dist`. */
const root = existsSync(new URL('package.json', fromSources)) ? fromSources : new URL('../', fromSources);

/** The path of a file that ships with the package. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(path, root));
}
