import { REASONS } from '../decision.js';
import { jsonOf, type DocumentNode, Text } from '../document/node.js';
import { KIND_LABELS } from '../kind-labels.js';
import { didYouMean, quote } from '../nearest.js';
import { ROLE_CHANGE_REASONS } from '../role-change.js';
import type { Names, NamesReader } from './names.reader.js';
import type { Case, Expectation, Outcome, TestCheck, World } from './suite.js';
import { roleNames } from './world.reader.js';

const VERBS = ['can', 'cannot', 'holds', 'canSet', 'cannotSet'] as const;
const KEYS = ['name', 'user', 'in', 'target', 'resource', 'context', 'reason', ...VERBS] as const;
const MAX_EXPECTATIONS = 1_000_000;

type Fields = Partial<Record<(typeof KEYS)[number], DocumentNode>>;

/** Turns each case into the single decisions that it expects. */
export class CaseReader {
  #expectations = 0;

  constructor(
    private readonly reader: NamesReader,
    private readonly world: World,
  ) {}

  read(node: DocumentNode): Case {
    const { reader } = this;
    const fields = reader.fields(node, 'a case', KEYS, ['user']);
    const verbs = VERBS.filter((verb) => fields[verb]);
    if (node.kind === 'map' && verbs.length !== 1) {
      reader.problems.add(node, `A case has exactly one of ${VERBS.join(', ')}, but this one has ${verbs.length}.`);
    }
    for (const key of ['user', 'in', 'target'] as const) this.#refuseEmpty(fields[key], key);
    const reason = reader.text(fields.reason, '"reason"');
    const isChange = fields.canSet !== undefined || fields.cannotSet !== undefined;
    if (reason) this.#checkReason(reason, fields, new Set(isChange ? ROLE_CHANGE_REASONS : REASONS));
    return {
      line: node.line,
      column: node.column,
      name: reader.text(fields.name, '"name"')?.text,
      expectations: isChange ? this.#roleChanges(node, fields, reason?.text) : this.#checks(node, fields, reason?.text),
    };
  }

  #checks(node: DocumentNode, fields: Fields, reason: string | undefined): Expectation[] {
    const { reader } = this;
    const stated = fields.can ?? fields.holds ?? fields.cannot;
    const named = new Set(reader.permissions(stated, 'a permission'));
    if (named.size === 0 && stated && stated.kind !== 'scalar' && !fields.holds) {
      reader.problems.add(stated, 'This names no permission, so the case would check nothing.');
    }
    const permissions = fields.holds ? [...reader.policy.rulesByPermission.keys()] : [...named];
    const users = this.#users(fields.user, '"user"', reason === 'unknown_user');
    const organizations = fields.in ? this.#organizations(fields.in, reason) : [undefined];
    const targets = fields.target ? this.#users(fields.target, '"target"', false) : [undefined];
    const resources = fields.resource ? this.#resources(fields.resource, reason) : [undefined];
    const context = this.#object(fields.context, '"context"');
    const places = organizations.length * Math.max(resources.length, 1);
    this.#spend(node, users.length * places * targets.length * Math.max(permissions.length, 1));

    return combinations(users, organizations, targets).flatMap(([userId, organizationId, targetUserId]) =>
      resources.flatMap((resource) =>
        permissions.map((permission) => ({
          kind: 'check',
          request: { userId, organizationId, permission, targetUserId, resource, context },
          expected: outcome(!fields.cannot && named.has(permission), reason),
        })),
      ),
    );
  }

  #roleChanges(node: DocumentNode, fields: Fields, reason: string | undefined): Expectation[] {
    const { reader, world } = this;
    for (const key of ['in', 'target'] as const) {
      if (!fields[key]) reader.problems.add(node, `Missing key ${quote(key)} in a role change.`);
    }
    for (const key of ['resource', 'context'] as const) {
      if (fields[key]) reader.problems.add(fields[key], `A role change takes no ${quote(key)}.`);
    }
    const actors = this.#users(fields.user, '"user"', reason === 'unknown_user');
    const organizations = this.#organizations(fields.in, reason);
    const targets = this.#users(fields.target, '"target"', reason === 'unknown_user');
    const roles = reader.names(fields.canSet ?? fields.cannotSet, 'a role');
    this.#spend(node, (actors.length * targets.length + roles.length) * organizations.length);
    for (const id of reason === 'unknown_role' ? [] : organizations) {
      const known = roleNames(reader.policy.orgRoles, world.organizations.get(id)?.roles ?? []);
      for (const role of roles) reader.known(role, KIND_LABELS.orgRole, known);
    }

    const asked = roles.map(({ text }) => text);
    return combinations(actors, organizations, targets).map(([actorId, organizationId, targetUserId]) => ({
      kind: 'roleChange',
      request: { actorId, organizationId, targetUserId, roles: asked },
      expected: outcome(!fields.cannotSet, reason),
    }));
  }

  /** A name may be undeclared only where the case expects to be told just that. */
  #users(node: DocumentNode | undefined, what: string, mayBeUnknown: boolean): string[] {
    const { reader, world } = this;
    return reader.names(node, what).map((name) => (mayBeUnknown ? name.text : reader.known(name, 'user', world.users)));
  }

  #organizations(node: DocumentNode | undefined, reason: string | undefined): string[] {
    const { reader, world } = this;
    return reader
      .names(node, '"in"')
      .map((name) =>
        reason === 'unknown_organization' ? name.text : reader.known(name, 'organization', world.organizations),
      );
  }

  #checkReason(reason: Text, fields: Fields, reasons: Names): void {
    const { reader } = this;
    reader.known(reason, 'reason', reasons);
    const deniesAll = fields.holds?.kind === 'list' && fields.holds.items.length === 0;
    if (fields.holds && !deniesAll) {
      reader.problems.add(reason, 'One reason cannot fit both what is held and what is not. Use "cannot".');
    } else if (reasons.has(reason.text) && (reason.text === 'granted') !== Boolean(fields.can ?? fields.canSet)) {
      reader.problems.add(reason, `The reason ${quote(reason.text)} contradicts what the case expects.`);
    }
  }

  #refuseEmpty(node: DocumentNode | undefined, key: string): void {
    if (node?.kind !== 'list' || node.items.length > 0) return;
    this.reader.problems.add(node, `${quote(key)} is empty, so the case would check nothing.`);
  }

  #resources(node: DocumentNode, reason: string | undefined): TestCheck['resource'][] {
    const { reader, world } = this;
    const fields = reader.fields(node, '"resource"', ['type', 'id', 'properties']);
    const type = reader.text(fields.type, '"type"');
    const ids = reader.names(fields.id, '"id"');
    const properties = this.#object(fields.properties, '"properties"');
    this.#refuseEmpty(fields.id, 'id');
    const described = type && world.resources.get(type.text);
    if (described) {
      if (!fields.id) reader.problems.add(node, `A ${type.text} is looked up, so "resource" needs its "id".`);
      for (const id of reason === 'unknown_resource' ? [] : ids) reader.known(id, type.text, described);
    } else if (type) this.#checkUndescribed(type, properties !== undefined);
    else if (world.resources.size > 0 && !fields.type && fields.id && !properties) {
      reader.problems.add(node, 'Missing key "type" in "resource".');
    }
    return (fields.id ? ids : [undefined]).map((id) => ({ type: type?.text, id: id?.text, properties }));
  }

  /** Such a type is not looked up, so a slip in its name would ask about the organization instead. */
  #checkUndescribed(type: Text, hasProperties: boolean): void {
    const { policy, problems } = this.reader;
    const { resources } = this.world;
    const name = quote(type.text);
    if (policy.resources.has(type.text)) {
      problems.add(type, `The policy has the resource type ${name}, so list it under "resources" in this file.`);
    } else if (resources.size > 0 && !hasProperties) {
      const hint = didYouMean(type.text, resources.keys()) || ' List it under "resources", or send "properties".';
      problems.add(type, `Unknown resource type ${name}.${hint}`);
    }
  }

  #object(node: DocumentNode | undefined, what: string): Record<string, unknown> | undefined {
    return (
      node && Object.fromEntries(this.reader.entries(node, what).map(({ key, value }) => [key.text, jsonOf(value)]))
    );
  }

  #spend(node: DocumentNode, count: number): void {
    this.#expectations += count;
    if (this.#expectations <= MAX_EXPECTATIONS) return;
    this.reader.problems.fail(node, `The cases expect more than the limit of ${MAX_EXPECTATIONS} decisions.`);
  }
}

function outcome(allowed: boolean, reason: string | undefined): Outcome {
  return reason === undefined ? { allowed } : { allowed, reason };
}

function combinations<A, B, C>(first: readonly A[], second: readonly B[], third: readonly C[]): [A, B, C][] {
  return first.flatMap((a) => second.flatMap((b) => third.map((c): [A, B, C] => [a, b, c])));
}
