import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../support/cli.js';

export const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
export const readYaml = (path: string) => parse(read(path), { merge: true });

/** The source file that the build turns into this one. */
export const sourceOf = (built: string) => join(ROOT, built.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts'));
