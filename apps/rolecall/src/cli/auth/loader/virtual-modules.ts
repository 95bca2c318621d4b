/** Can be called, constructed, extended and read to any depth, and does nothing. */
const inert: object = new Proxy(function () {}, {
  get(target, key): unknown {
    if (key === Symbol.toPrimitive) return () => '';
    if (key === 'prototype') return Reflect.get(target, key);
    return key === 'then' || typeof key === 'symbol' ? undefined : inert;
  },
  apply: () => inert,
  construct: () => inert,
});

/** A module that exports every name. It has no `then`, or importing it would wait for ever. */
const exporting = (valueOf: (name: string) => unknown): object =>
  new Proxy(
    {},
    { has: () => true, get: (_, key) => (typeof key === 'string' && key !== 'then' ? valueOf(key) : undefined) },
  );

const variables = exporting((name) => (name === 'getSecret' ? (key: string) => process.env[key] : process.env[name]));

/** A Worker's `env` holds its bindings too, such as a database. */
const bindings = exporting((name) => process.env[name] ?? inert);

const ASSET =
  /\.(css|s[ac]ss|less|svg|png|jpe?g|gif|webp|avif|ico|woff2?|[ot]tf|html|txt|mdx?|wasm|svelte|vue|astro)(\?.*)?$|\?(raw|url|inline|(shared)?worker)\b/;

/** What only a bundler or another runtime provides. The first match counts. */
const STAND_INS: readonly (readonly [RegExp, object])[] = [
  [/^(server|client)-only$/, {}],
  [/^\$env\/dynamic\//, { env: process.env }],
  [/^(\$env\/static|\$app\/env|astro:env)\//, variables],
  [/^\$app\/env(ironment)?$/, { browser: false, building: false, dev: false, version: '' }],
  [/^cloudflare:workers$/, exporting((name) => (name === 'env' ? bindings : inert))],
  [/^(\$app\/|\$service-worker$|(astro|cloudflare|virtual|bun):|bun$)/, exporting(() => inert)],
  [new RegExp(`/.*(${ASSET.source})`), { default: '' }],
];

/** For jiti, which asks this object for each module before it looks for a file. */
export function virtualModules(named: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const find = (id: string | symbol): unknown => {
    if (typeof id !== 'string') return undefined;
    return Object.hasOwn(named, id) ? named[id] : STAND_INS.find(([pattern]) => pattern.test(id))?.[1];
  };
  return new Proxy({}, { has: (_, id) => find(id) !== undefined, get: (_, id) => find(id) });
}
