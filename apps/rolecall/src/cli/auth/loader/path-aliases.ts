import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createPathsMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import type { Jiti } from 'jiti';

type Matcher = (specifier: string) => string[];

/** The little of Babel's syntax tree that is needed here. */
interface Literal {
  readonly node: { value: string };
  readonly key: string | number;
  readonly parent: { readonly callee?: { readonly type: string; readonly name?: string } };
}

/** jiti may already have renamed `import()`. */
const LOADERS = ['require', 'jitiImport'];

/**
 * A Babel plugin that replaces each aliased import by its file. jiti's own option follows one tsconfig, whereas each
 * package of a workspace has its own, and many templates keep `paths` in a referenced one.
 */
export function pathAliases(entry: string, jiti: Jiti): object {
  const known = new Map<string, readonly Matcher[]>();
  const matchersIn = (folder: string): readonly Matcher[] => {
    const matchers = known.get(folder) ?? readMatchers(folder);
    known.set(folder, matchers);
    return matchers;
  };
  const common = matchersIn(dirname(entry));

  const StringLiteral = ({ node, key, parent: { callee } }: Literal, { filename }: { filename: string }): void => {
    const isLoaded = key === 0 && (callee?.type === 'Import' || LOADERS.includes(callee?.name ?? ''));
    if ((key !== 'source' && !isLoaded) || filename.includes('node_modules')) return;
    for (const candidate of [...matchersIn(dirname(filename)), ...common].flatMap((match) => match(node.value))) {
      const url = jiti.esmResolve(candidate, { try: true });
      if (!url) continue;
      node.value = fileURLToPath(url);
      return;
    }
  };
  return { visitor: { StringLiteral } };
}

function readMatchers(folder: string): Matcher[] {
  try {
    const nearest = getTsconfig(folder) ?? getTsconfig(folder, 'jsconfig.json');
    const configs = new Map<string, TsConfigResult>(nearest ? [[resolve(nearest.path), nearest]] : []);
    for (const { path: from, config } of configs.values()) {
      for (const reference of config.references ?? []) {
        const target = resolve(dirname(from), reference.path);
        const path = statSync(target, { throwIfNoEntry: false })?.isFile() ? target : join(target, 'tsconfig.json');
        if (!configs.has(path) && existsSync(path)) configs.set(path, { path, config: parseTsconfig(path) });
      }
    }
    return [...configs.values()].flatMap((config) => createPathsMatcher(config) ?? []);
  } catch (error) {
    throw new Error(`Its tsconfig cannot be read: ${(error as Error).message}`, { cause: error });
  }
}
