import { checkResourceType, MAX_RESOURCE_TYPES } from '../compile/resources.js';
import type { DocumentNode, MapEntry, Text } from '../document/node.js';
import type { ResourceName } from '../explanation-parts.js';
import type { Attributes } from '../facts.js';
import { resourceTypeOf } from '../model.js';
import { nearest, quote } from '../nearest.js';
import { readAttributes } from './attributes.reader.js';
import { readMember } from './member.reader.js';
import type { Names, NamesReader } from './names.reader.js';
import type { TestHolder, TestResource, World } from './suite.js';

type MaybeNode = DocumentNode | undefined;
type ByType<T> = ReadonlyMap<string, ReadonlyMap<string, T>>;

/** A resource as it is written, which may leave its organization to its parent. */
interface Draft extends Omit<TestResource, 'organization'> {
  readonly key: Text;
  readonly organization: string | undefined;
}

/** Reads the `resources` of a test file: by type, and then by id. */
export class ResourcesReader {
  readonly #sections: ReadonlyMap<string, readonly MapEntry[]>;
  readonly #ids: ReadonlyMap<string, Names>;
  /** By type, the other types that its resources have named as parents so far. */
  readonly #parentTypes = new Map<string, Set<string>>();

  constructor(
    private readonly reader: NamesReader,
    private readonly world: Pick<World, 'users' | 'organizations'>,
    node: MaybeNode,
  ) {
    const types = reader.entries(node, '"resources"');
    const excess = types[MAX_RESOURCE_TYPES];
    if (excess) reader.problems.fail(excess.key, `"resources" has more than the limit of ${MAX_RESOURCE_TYPES} types.`);
    this.#sections = new Map(
      types.map(({ key, value }) => [key.text, reader.entries(value, `the resources of type ${quote(key.text)}`)]),
    );
    this.#ids = new Map([...this.#sections].map(([type, all]) => [type, new Set(all.map(({ key }) => key.text))]));
    for (const { key } of types) this.#checkType(key);
  }

  read(): World['resources'] {
    const drafts: ByType<Draft> = new Map(
      [...this.#sections].map(([type, all]) => [type, new Map(all.map((it) => [it.key.text, this.#draft(type, it)]))]),
    );
    const organizations = this.#organizationsOf(drafts);
    return new Map(
      [...drafts].map(([type, byId]) => {
        const nulls = nullsFor([...byId.values()]);
        const finish = (draft: Draft): TestResource => ({
          organization: organizations.get(draft) ?? '',
          parent: draft.parent,
          members: draft.members,
          ...(nulls && { attributes: { ...nulls, ...draft.attributes } }),
        });
        return [type, new Map([...byId].map(([id, draft]) => [id, finish(draft)]))];
      }),
    );
  }

  /** A type need not be in the policy, so a slip in its name would go unnoticed, and lose its `inherit`. */
  #checkType(type: Text): void {
    const { policy, problems } = this.reader;
    checkResourceType(type, problems);
    if (policy.resources.has(type.text)) return;
    const unused = [...policy.resources.keys()].filter((name) => !this.#ids.has(name));
    const meant = nearest(type.text, unused);
    if (meant === undefined) return;
    const advice = `Did you mean ${quote(meant)}? If they are two types, list both.`;
    problems.add(type, `The policy has no resource type ${quote(type.text)}. ${advice}`);
  }

  #draft(type: string, { key, value }: MapEntry): Draft {
    const { reader, world } = this;
    const what = `the ${type} ${quote(key.text)}`;
    const fields = reader.fields(value, what, ['organization', 'parent', 'members', 'attributes']);
    if (!fields.organization && !fields.parent) {
      reader.problems.add(key, `Say where ${what} belongs, with "organization" or "parent".`);
    }
    const organization = reader.name(fields.organization, '"organization"');
    const parent = this.#parent(fields.parent);
    if (fields.parent && parent) this.#checkOrder(type, parent.type, fields.parent);
    const members = reader
      .entries(fields.members, '"members"')
      .map((entry) => [reader.known(entry.key, 'user', world.users), this.#holder(type, entry)] as const);
    return {
      key,
      organization: organization && reader.known(organization, 'organization', world.organizations),
      parent,
      members: new Map(members),
      ...readAttributes(reader, fields.attributes),
    };
  }

  #parent(node: MaybeNode): ResourceName | null {
    const { reader } = this;
    if (!node) return null;
    const [only, another] = node.kind === 'map' ? node.entries : [];
    if (!only || another) {
      reader.problems.add(node, 'A resource has one parent, which is written as "parent: { TYPE: ID }".');
      return null;
    }
    if (only.key.text === 'organization') {
      reader.problems.add(only.key, 'Write "organization: ID" in place of this parent.');
      return null;
    }
    const type = reader.known(only.key, 'resource type', this.#ids);
    const [ids, id] = [this.#ids.get(type), reader.name(only.value, '"parent"')];
    return ids && id ? { type, id: reader.known(id, type, ids) } : null;
  }

  /** A source mapping lets only a type's own rows nest. */
  #checkOrder(type: string, parentType: string, at: DocumentNode): void {
    const known = this.#parentTypes.get(type) ?? new Set<string>();
    if (parentType === type || known.has(parentType)) return;
    this.#parentTypes.set(type, known.add(parentType));
    const above = new Set([parentType]);
    for (const name of above) for (const next of this.#parentTypes.get(name) ?? []) above.add(next);
    if (!above.has(type)) return;
    const message = `Elsewhere ${quote(parentType)} is below ${quote(type)}. Only resources of one type may nest.`;
    this.reader.problems.add(at, message);
  }

  #holder(type: string, entry: MapEntry): TestHolder {
    const { reader } = this;
    const known = resourceTypeOf(reader.policy, type).roles;
    const { roles, permissions } = readMember(reader, entry);
    for (const role of roles) {
      if (known.size > 0) reader.known(role, `${type} role`, known);
      else reader.problems.add(role, `The policy has no roles under "resources.${type}", so none can be held.`);
    }
    return { roles: roles.map(({ text }) => text), ...(permissions && { permissions }) };
  }

  /** The nearest that is stated, going up. Each chain is walked once, however long it is. */
  #organizationsOf(drafts: ByType<Draft>): Map<Draft, string | undefined> {
    const found = new Map<Draft, string | undefined>();
    for (const start of [...drafts.values()].flatMap((byId) => [...byId.values()])) {
      const chain = new Set<Draft>();
      let top: Draft | undefined = start;
      while (top && top.organization === undefined && !found.has(top) && !chain.has(top)) {
        chain.add(top);
        top = top.parent ? drafts.get(top.parent.type)?.get(top.parent.id) : undefined;
      }
      if (top && chain.has(top)) {
        const message = `${quote(top.key.text)} is its own ancestor, so its parent cannot give it an "organization".`;
        this.reader.problems.add(top.key, message);
      }
      const organization = top && (top.organization ?? found.get(top));
      for (const draft of [start, ...chain]) found.set(draft, organization);
    }
    return found;
  }
}

/** An attribute is a column, so every row of the type has it. */
function nullsFor(drafts: readonly Draft[]): Attributes | undefined {
  const names = drafts.flatMap(({ attributes = {} }) => Object.keys(attributes));
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, { json: null }])) : undefined;
}
