import { existsSync, readFileSync } from 'node:fs';

// This file runs from apps/ under the tests, and from dist/apps/ otherwise.
const besideSources = new URL('../../../package.json', import.meta.url);
const manifest = existsSync(besideSources) ? besideSources : new URL('../../../../package.json', import.meta.url);

export const VERSION = (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
