import {
  decide,
  DocumentError,
  loadPolicy,
  type Facts,
  type Placement,
  type Policy,
  type Question,
  type ResourceFacts,
  type ResourcePlacement,
} from './index.js';

export const SEED = { seed: 20_240_229, numRuns: 300 };

export const load = (source: string | Uint8Array) => loadPolicy(source, 'policy.yaml');

/** JSON is YAML. */
export const policyOf = (body: object) => load(JSON.stringify({ version: 1, ...body }));

export const mistakes = (source: string | Uint8Array) => problemsOf(() => load(source));

export function problemsOf(read: () => unknown): string[] {
  try {
    read();
    return [];
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    return error.problems.map(({ line, column, message }) => `${line}:${column} ${message}`);
  }
}

export const place = (id: string, roles: string[] | null, type: string | null = null): Placement => ({
  id,
  type,
  membership: roles && { roles, managerId: null },
});

interface Options {
  id?: string;
  platform?: string[];
  type?: string | null;
  managerId?: string;
  ancestors?: Placement[];
  disabled?: boolean;
}

/** A user in organization o1; `roles` is null for one who is not a member. */
export const facts = (roles: string[] | null, options: Options = {}): Facts => ({
  user: {
    id: options.id ?? 'u1',
    email: null,
    disabled: options.disabled ?? false,
    platformRoles: options.platform ?? [],
  },
  organization: {
    id: 'o1',
    type: options.type ?? null,
    membership: roles && { roles, managerId: options.managerId ?? null },
    ancestors: options.ancestors ?? [],
  },
});

/** Resource 7 of a type, on which the user has these roles. */
export const node = (type: string, ...roles: string[]): ResourcePlacement => ({
  type,
  id: '7',
  roles: roles.map((name) => ({ name })),
});

export const on = (
  who: Facts,
  resource: Omit<ResourceFacts, 'ancestors'>,
  ...ancestors: ResourcePlacement[]
): Facts => ({
  ...who,
  resource: { ...resource, ancestors },
});

export const platformFacts = (...platform: string[]): Facts => ({ user: facts(null, { platform }).user });

export const ask = (policy: Policy, who: Facts, permission: string, rest: Partial<Question> = {}) =>
  decide(policy.resolve(who), { permission, facts: who, ...rest }).reason;
