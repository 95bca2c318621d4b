/**
 * A policy records in comments which of its names came from the code. Without them, a role that was deleted from the
 * code would pass for one that a person added to the policy, and would go on granting.
 */
export type Origins = Readonly<Record<(typeof KINDS)[number], readonly string[]>>;

const KINDS = ['permissions', 'platformRoles', 'orgRoles'] as const;
const NAMES_PER_LINE = 4;

const HEADING = [
  '# These names came from Better Auth. `rolecall policy diff --auth` reports one that the policy still has and the',
  '# code has lost. To keep such a name as your own, delete it here.',
];

export function originsText(origins: Origins): string {
  const lines = KINDS.flatMap((kind) => {
    const names = origins[kind].map((name) => JSON.stringify(name));
    return names.flatMap((_, at) =>
      at % NAMES_PER_LINE === 0 ? `# better-auth ${kind}: ${names.slice(at, at + NAMES_PER_LINE).join(' ')}` : [],
    );
  });
  return `${[...HEADING, ...lines].join('\n')}\n`;
}

export function readOrigins(policy: string): Origins {
  const namesOf = (kind: string): string[] =>
    [...policy.matchAll(new RegExp(`^\\s*# better-auth ${kind}:(.*)$`, 'gm'))]
      .flatMap(([, names = '']) => names.match(/"(?:[^"\\\p{Cc}]|\\["\\])*"/gu) ?? [])
      .map((name) => JSON.parse(name) as string);
  return {
    permissions: namesOf('permissions'),
    platformRoles: namesOf('platformRoles'),
    orgRoles: namesOf('orgRoles'),
  };
}
