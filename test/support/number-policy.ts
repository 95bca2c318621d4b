import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const RULE = `  - { name: same-numbers, deny: [leave:approve], when: 'has(context.sent) && context.sent != context.known' }\n`;

/** Writes the default policy with one more rule, which compares two values that the caller sends. Returns its path. */
export function writeNumberPolicy(folder: string) {
  const path = join(folder, 'numbers.yaml');
  writeFileSync(path, readFileSync('policies/default.yaml', 'utf8') + RULE);
  return path;
}
