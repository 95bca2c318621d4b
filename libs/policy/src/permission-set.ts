import { DECISIONS, type Decision } from './decision.js';
import { isUnconditional, type Entry, type Grant, type PolicyModel, type Rule } from './model.js';
import { entriesOn } from './resource-standing.js';
import { DIRECT, type Holding } from './run-time-roles.js';
import { entriesHeld, type Standing } from './standing.js';

/** A grant, and the role or type that the user has it through. */
export interface HeldGrant {
  readonly through: Entry;
  readonly grant: Grant;
  /** For a role on a resource, how far above the one asked about that is. */
  readonly level?: number;
}

/** Everything in the policy that bears on one permission of one user. */
export interface Basis {
  readonly grants: readonly HeldGrant[];
  readonly rules: readonly Rule[];
}

const NO_RULES: readonly Rule[] = [];

/** What a user holds in one place. Immutable, and shared by all who stand alike. */
export class PermissionSet {
  /** The organization roles held here: the policy's in its order, then those defined at run time. */
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  readonly primaryRole: string | null;
  readonly permissions: readonly string[];
  /** Granted only under a condition, or named by a deny rule. */
  readonly conditionalPermissions: readonly string[];
  readonly assignableRoles: readonly string[];
  readonly assignablePlaceholders: readonly string[];
  /** Names held here or on the platform that nothing defines. */
  readonly unknownRoles: readonly string[];

  readonly #model: PolicyModel;
  readonly #refusal: Decision;
  /** Null where a condition decides. */
  readonly #decisions = new Map<string, Decision | null>();
  /** Made on first use: a set is asked about few of its permissions. */
  readonly #bases = new Map<string, Basis>();
  readonly #here: readonly Entry[];
  readonly #above: readonly Entry[];
  /** By level. */
  readonly #onResources: readonly (readonly Entry[])[];

  constructor(model: PolicyModel, standing: Standing) {
    this.#model = model;
    const { here, above } = entriesHeld(model, standing);
    const platformRoles = here.filter(({ kind, name }) => kind === 'platformRole' && name !== DIRECT);
    const roles = here.filter(({ kind, name }) => kind === 'orgRole' && name !== DIRECT);
    this.#here = here;
    this.#above = above;
    const { resources = [] } = standing;
    this.#onResources = resources.map((holding) => entriesOn(model, holding));

    const granted = new Map<string, boolean>();
    const allowing = [...this.#onResources.flat(), ...here];
    for (const grants of [...allowing.map(({ allow }) => allow), ...above.map(({ below }) => below)]) {
      for (const [permission, list] of grants) {
        if (!granted.get(permission)) granted.set(permission, isUnconditional(list, NO_RULES));
      }
    }
    const permissions: string[] = [];
    const conditional: string[] = [];
    for (const [permission, rules] of model.rulesByPermission) {
      const isPlain = granted.get(permission);
      if (isPlain === undefined) continue;
      const certain = isPlain && rules.length === 0;
      (certain ? permissions : conditional).push(permission);
      this.#decisions.set(permission, certain ? DECISIONS.granted : null);
    }

    const assigners = [
      ...pick(model.platformRoles, standing.platform.names),
      ...pick(model.orgRoles, standing.here.names),
    ];
    const assignable = new Set([
      ...assigners.flatMap((role) => [...role.assigns, ...role.placeholders]),
      ...[...model.assigns].flatMap(([permission, names]) => (this.#decisions.get(permission) ? names : [])),
    ]);
    const unknown = new Set([
      ...resources.flatMap((holding, level) => unresolved(holding, this.#onResources[level] ?? [])),
      ...unresolved(standing.here, roles),
      ...unresolved(standing.platform, platformRoles),
    ]);
    this.#refusal = DECISIONS[standing.refusal];
    this.roles = Object.freeze(roles.map((role) => role.name));
    this.platformRoles = Object.freeze(platformRoles.map((role) => role.name));
    this.primaryRole = this.roles[0] ?? null;
    this.permissions = Object.freeze(permissions);
    this.conditionalPermissions = Object.freeze(conditional);
    this.assignableRoles = Object.freeze([...model.orgRoles.keys()].filter((name) => assignable.has(name)));
    this.assignablePlaceholders = Object.freeze([...model.placeholders.keys()].filter((name) => assignable.has(name)));
    this.unknownRoles = Object.freeze([...unknown]);
    Object.freeze(this);
  }

  get model(): PolicyModel {
    return this.#model;
  }

  /** The policy's roles that are held on the resource asked about, in its order. */
  get resourceRoles(): readonly string[] {
    return this.#onResources[0]?.flatMap(({ name }) => (name === DIRECT ? [] : name)) ?? [];
  }

  /** The decision, unless it depends on a condition. */
  settled(permission: string): Decision | undefined {
    const decision = this.#decisions.get(permission);
    return decision === undefined ? this.#refusal : (decision ?? undefined);
  }

  /** Undefined when nothing grants the permission. */
  basis(permission: string): Basis | undefined {
    const known = this.#bases.get(permission);
    if (known) return known;
    const rules = this.#model.rulesByPermission.get(permission);
    if (!rules || !this.#decisions.has(permission)) return undefined;
    const grants = [
      ...this.#onResources.flatMap((entries, level) =>
        held(entries, 'allow', permission).map((it) => ({ ...it, level })),
      ),
      ...held(this.#here, 'allow', permission),
      ...held(this.#above, 'below', permission),
    ];
    const basis = Object.freeze({ grants: Object.freeze(grants), rules });
    this.#bases.set(permission, basis);
    return basis;
  }
}

function pick<T extends Entry>(entries: ReadonlyMap<string, T>, names: readonly string[]): T[] {
  const wanted = new Set(names);
  return [...entries.values()].filter((entry) => wanted.has(entry.name));
}

function unresolved({ names }: Holding, entries: readonly Entry[]): string[] {
  return names.filter((name) => !entries.some((entry) => entry.name === name));
}

function held(entries: readonly Entry[], key: Grant['key'], permission: string): HeldGrant[] {
  return entries.flatMap((through) => through[key].get(permission)?.map((grant) => ({ through, grant })) ?? []);
}
