import { readFile } from 'node:fs/promises';
import { relative, sep } from 'node:path';
import { createJiti, type Jiti } from 'jiti';
import { decodeText } from '../../../config/decode-text.js';
import { withPathAliases } from './path-aliases.js';
import { virtualModules } from './virtual-modules.js';

export interface AuthOptions {
  readonly database?: unknown;
  readonly plugins?: readonly ({ readonly id?: string; readonly options?: object } | null)[];
}

/** The modules whose factories hide the ORM's client, which alone knows the names in SQL. */
const ADAPTERS = {
  'better-auth/adapters/drizzle': 'drizzleAdapter',
  '@better-auth/drizzle-adapter': 'drizzleAdapter',
  '@better-auth/drizzle-adapter/relations-v2': 'drizzleAdapter',
  'better-auth/adapters/prisma': 'prismaAdapter',
  '@better-auth/prisma-adapter': 'prismaAdapter',
};

type Exports = Readonly<Record<string, unknown>>;

/** A configuration that has been run, and the copy of Better Auth that it uses. */
export class Application {
  private constructor(
    private readonly jiti: Jiti,
    readonly options: AuthOptions,
    /** The Drizzle or Prisma client behind `options.database`, if it was seen. */
    readonly client: unknown,
  ) {}

  /** The client is looked for only with `tables`, since that loads every ORM that is installed. */
  static async load(file: string, { tables }: { tables: boolean }): Promise<Application> {
    // A cache would be a copy of the application's source, secrets included, in a shared folder.
    const plain = createJiti(file, { fsCache: false, jsx: true });
    const clients = new Map<unknown, unknown>();
    const jiti = createJiti(file, {
      fsCache: false,
      jsx: { runtime: 'automatic' },
      virtualModules: virtualModules(tables ? await watchAdapters(plain, clients) : {}),
      transform: withPathAliases(file, plain),
    });
    let exports: unknown;
    try {
      // Node would run plain JavaScript itself, past the aliases and the virtual modules.
      const source = decodeText(await readFile(file));
      exports = await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true });
    } catch (error) {
      throw new Error(describeThrown(error), { cause: error });
    }
    const options = optionsIn(exports as Exports);
    return new Application(plain, options, clients.get(options.database));
  }

  /** Its options, or undefined if it is not in use. */
  plugin(id: string): object | undefined {
    // Better Auth lets a later plugin's endpoints replace an earlier one's.
    const plugin = this.options.plugins?.findLast((candidate) => candidate?.id === id);
    if (!plugin) return undefined;
    // To assume the default roles here could grant what the application has taken away.
    if (!('options' in plugin)) throw new Error(`Its ${id} plugin does not show its options. Upgrade Better Auth.`);
    return plugin.options ?? {};
  }

  async betterAuth<Module>(path: string): Promise<Module> {
    const name = `better-auth/${path}`;
    if (this.jiti.esmResolve(name, { try: true })) return this.jiti.import<Module>(name);
    throw new Error(`${name} is not installed beside it. Name the file that calls betterAuth() itself.`);
  }
}

/** The adapters that are installed, each changed to record the client that it is given. */
async function watchAdapters(jiti: Jiti, clients: Map<unknown, unknown>): Promise<Exports> {
  const modules: Record<string, Exports> = {};
  for (const [name, factory] of Object.entries(ADAPTERS)) {
    const url = jiti.esmResolve(name, { try: true });
    const real = url ? ((await import(url).catch(() => undefined)) as Exports | undefined) : undefined;
    const make = real?.[factory] as ((...given: unknown[]) => unknown) | undefined;
    if (!make) continue;
    const watched = (client: unknown, ...rest: unknown[]): unknown => {
      const database = make(client, ...rest);
      clients.set(database, client);
      return database;
    };
    modules[name] = { ...real, [factory]: watched };
  }
  return modules;
}

function optionsOf(value: unknown): AuthOptions | undefined {
  const { handler, options } = (value ?? {}) as { handler?: unknown; options?: unknown };
  return typeof handler === 'function' && typeof options === 'object' && options !== null ? options : undefined;
}

function optionsIn(exports: Exports): AuthOptions {
  const usual = [exports.auth, exports.default, (exports.default as Exports | undefined)?.auth].map(optionsOf);
  const names = Object.keys(exports).filter((name) => optionsOf(exports[name]));
  const options = usual.find(Boolean) ?? (names.length === 1 ? optionsOf(exports[names[0] ?? '']) : undefined);
  if (options) return options;
  throw new Error(
    names.length > 1
      ? `It exports several Better Auth instances (${names.join(', ')}). Export the one to read as \`auth\`.`
      : 'It exports no Better Auth instance. Export the result of betterAuth() as `auth`, or as the default. ' +
          'If a function makes it, call that function in a small file of its own, and name that file.',
  );
}

/** The message, and the place in the application's own code that it came from. */
function describeThrown(error: unknown): string {
  if (!(error instanceof Error)) return `It threw: ${String(error)}`;
  // JSON.parse quotes a piece of its input, which could not be recognised as part of a secret.
  const message = error.message.replace(/\nRequire stack:.*/s, '').replace(/.*( is not valid JSON)/s, 'A value$1');
  const { requireStack = [] } = error as { requireStack?: string[] };
  const frames = [...(error.stack ?? '').matchAll(/^\s+at (?:.*\()?(?:file:\/\/)?(.+:\d+):\d+\)?$/gm)];
  const place = [...requireStack, ...frames.map(([, frame = '']) => frame)].find(
    (path) => path.startsWith(process.cwd() + sep) && !path.includes('node_modules'),
  );
  const where = place ? ` in ${relative(process.cwd(), place)}` : '';
  return `It failed${where}: ${message.trim()}`;
}
