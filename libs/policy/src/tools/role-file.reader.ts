import { checkName } from '../compile/limits.js';
import { inFileOrder, type Position, type Problem } from '../document/document.error.js';
import { DocumentReader, isBlank } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { didYouMean, quote } from '../nearest.js';

export interface ImportedRole {
  readonly key: string;
  /** Whichever of `id` and `name` is not the key. */
  readonly label: string | undefined;
  readonly permissions: readonly string[];
}

export interface RoleFile {
  readonly permissions: readonly string[];
  /** By priority. */
  readonly organizationRoles: readonly ImportedRole[];
  readonly userRoles: readonly ImportedRole[];
  readonly warnings: readonly Problem[];
}

const SECTIONS = ['organization_roles', 'user_roles', 'resources'] as const;

/** Reads a Logto-style role file. A wrong shape is a mistake; what a policy cannot say is left out with a warning. */
export class RoleFileReader {
  readonly #reader: DocumentReader;
  readonly #permissions = new Set<string>();
  readonly #warnings: Problem[] = [];

  constructor(
    private readonly problems: Problems,
    private readonly roleKey: 'id' | 'name',
  ) {
    this.#reader = new DocumentReader(problems);
  }

  read(root: DocumentNode): RoleFile {
    const top = this.#fields(root, 'the role file', [...SECTIONS, 'hierarchy']);
    const nested = this.#fields(top.hierarchy, '"hierarchy"', SECTIONS);
    if (!top.organization_roles && !top.user_roles && !nested.organization_roles && !nested.user_roles) {
      this.problems.fail(root, 'Found neither "organization_roles" nor "user_roles", at the top or under "hierarchy".');
    }
    const items = (key: (typeof SECTIONS)[number]): DocumentNode[] =>
      [top[key], nested[key]].flatMap((node) => this.#list(node, `"${key}"`));

    for (const resource of items('resources')) this.#resource(resource);
    const organizationRoles = this.#roles(items('organization_roles'));
    const userRoles = this.#roles(items('user_roles'));
    this.problems.throwIfAny();
    const warnings = inFileOrder(this.#warnings);
    return { permissions: [...this.#permissions], organizationRoles, userRoles, warnings };
  }

  #resource(node: DocumentNode): void {
    const fields = this.#fields(node, 'a resource', ['name', 'actions'], 'name');
    const name = this.#reader.text(fields.name, '"name"');
    for (const item of this.#list(fields.actions, '"actions"')) {
      const action = this.#reader.text(item, 'an action');
      const permission = name && action && { ...action, text: `${action.text}:${name.text}` };
      if (permission && this.#isPermission(permission)) this.#permissions.add(permission.text);
    }
  }

  #roles(nodes: readonly DocumentNode[]): ImportedRole[] {
    const reader = this.#reader;
    const roles = new Map<string, ImportedRole & { priority: number }>();
    for (const node of nodes) {
      const fields = this.#fields(node, 'a role', ['id', 'name', 'priority', 'type', 'permissions'], this.roleKey);
      const [id, name] = [reader.text(fields.id, '"id"'), reader.text(fields.name, '"name"')];
      const [key, label] = this.roleKey === 'id' ? [id, name] : [name, id];
      if (!key || !this.#isRole(key, reader.text(fields.type, '"type"'))) continue;
      if (roles.has(key.text)) this.problems.add(key, `Another role of this list is also ${quote(key.text)}.`);
      const permissions = this.#list(fields.permissions, '"permissions"').flatMap((item) => this.#granted(item));
      const priority = reader.count(fields.priority, '"priority"') ?? Number.MAX_SAFE_INTEGER;
      roles.set(key.text, { key: key.text, label: label?.text, permissions: [...new Set(permissions)], priority });
    }
    return [...roles.values()].sort((a, b) => a.priority - b.priority);
  }

  #granted(item: DocumentNode): string[] {
    const node = item.kind === 'map' ? this.#fields(item, 'a permission', ['id'], 'id').id : item;
    const permission = this.#reader.text(node, 'a permission');
    if (!permission || !this.#isPermission(permission)) return [];
    if (!this.#permissions.has(permission.text)) {
      this.#warn(permission, `No resource gives ${quote(permission.text)}. It is declared as it is written.`);
      this.#permissions.add(permission.text);
    }
    return [permission.text];
  }

  #isPermission(name: Text): boolean {
    checkName(name, 'a permission', this.problems);
    if (!name.text.includes('*')) return true;
    this.#warn(name, `Left out the permission ${quote(name.text)}: in a policy, * would match other permissions.`);
    return false;
  }

  #isRole(key: Text, type: Text | undefined): boolean {
    checkName(key, 'a role', this.problems);
    let reason: string | undefined;
    if (type && type.text.toLowerCase() !== 'user') reason = `its type is ${quote(type.text)}, not "user"`;
    else if (key.text.includes(',')) reason = 'a comma separates roles in the database';
    else if (key.text === '<<') reason = 'YAML reserves that key';
    if (reason) this.#warn(key, `Left out the role ${quote(key.text)}: ${reason}.`);
    return !reason;
  }

  #fields<Key extends string>(
    node: DocumentNode | undefined,
    what: string,
    keys: readonly Key[],
    required?: NoInfer<Key>,
  ): Partial<Record<Key, DocumentNode>> {
    const entries = this.#reader.entries(node, what).filter(({ key }) => {
      const known = keys.some((name) => name === key.text);
      if (!known) this.#warn(key, `Left out ${quote(key.text)} of ${what}.${didYouMean(key.text, keys)}`);
      return known;
    });
    return this.#reader.fields(node?.kind === 'map' ? { ...node, entries } : node, what, keys, required && [required]);
  }

  #list(node: DocumentNode | undefined, what: string): readonly DocumentNode[] {
    return isBlank(node) ? [] : this.#reader.list(node, what);
  }

  #warn({ line, column }: Position, message: string): void {
    this.#warnings.push({ line, column, message });
  }
}
