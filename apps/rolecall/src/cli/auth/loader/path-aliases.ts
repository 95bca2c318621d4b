import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createPathsMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import type { Jiti, JitiOptions } from 'jiti';

type Transform = NonNullable<JitiOptions['transform']>;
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
 * jiti's transform, with each aliased import replaced by its file. Its own option follows one tsconfig, whereas each
 * package of a workspace has its own, and many templates keep `paths` in a referenced one.
 */
export function withPathAliases(entry: string, jiti: Jiti): Transform {
  const known = new Map<string, readonly Matcher[]>();
  const matchersIn = (folder: string): readonly Matcher[] => {
    const matchers = known.get(folder) ?? readMatchers(folder);
    known.set(folder, matchers);
    return matchers;
  };
  const common = matchersIn(dirname(entry));

  const fileFor = (specifier: string, importer: string): string | undefined => {
    // A relative one is resolved too, so that `./roles.svelte` is not taken for an asset if it means roles.svelte.ts.
    const candidates = specifier.startsWith('.')
      ? [resolve(dirname(importer), specifier)]
      : [...matchersIn(dirname(importer)), ...common].flatMap((match) => match(specifier));
    for (const candidate of candidates) {
      const url = jiti.esmResolve(candidate, { try: true });
      // jiti passes any path with `node:` in it, as `baseUrl` makes them. A query such as `?raw` marks an asset.
      if (url && existsSync(fileURLToPath(url))) return fileURLToPath(url) + (/\?.*/.exec(specifier)?.[0] ?? '');
    }
    return undefined;
  };

  const transform = jiti.options.transform as Transform;
  return (options) => {
    const { filename = entry } = options;
    const StringLiteral = ({ node, key, parent: { callee } }: Literal): void => {
      const isLoaded = key === 0 && (callee?.type === 'Import' || LOADERS.includes(callee?.name ?? ''));
      if (key === 'source' || isLoaded) node.value = fileFor(node.value, filename) ?? node.value;
    };
    const plugins = filename.includes('node_modules') ? [] : [{ visitor: { StringLiteral } }];
    return transform({ ...options, babel: { plugins } });
  };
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
