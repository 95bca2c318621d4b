import type { Random } from '../simulation/random.js';
import { ID_COLUMNS, TABLES, type Tables } from './tables.js';

const NAMES = {
  level: { 1: 'boss', 2: 'clerk' },
  flag: { true: 'boss', false: 'extra' },
  word: { boss: 'clerk', clerk: 'clerk', extra: 'boss' },
};

/** Draws one description of rows, as a mapping file has it. */
class Description {
  readonly body: Record<string, unknown>;
  private readonly aliases: { table: string; prefix: string }[];

  constructor(
    private readonly random: Random,
    private readonly tables: Tables,
    table: string,
    joins: number,
  ) {
    this.aliases = [{ table, prefix: '' }];
    const join = Array.from({ length: joins }, (_, index) => this.join(`j${index}`));
    this.body = { table, ...(joins > 0 && { join }) };
  }

  column(...names: string[]) {
    return this.random.pick(this.aliases).prefix + this.random.pick(names);
  }

  id() {
    return this.column(...ID_COLUMNS);
  }

  /** `share` is how many descriptions have a condition. */
  where(share: number, negatedShare: number) {
    const { random, tables } = this;
    if (!random.chance(share)) return {};
    const conditions = Array.from({ length: random.pick([1, 1, 2]) }, () => {
      const { table, prefix } = random.pick(this.aliases);
      const column = random.pick(['word', 'word', 'level', 'flag', 'mood', 'x', 'until', 'meta']);
      const value = () => (column === 'until' || column === 'meta' ? null : tables.value(table, column));
      if (random.chance(negatedShare))
        return [prefix + column, { not: random.pick([value(), value(), [value(), value()]]) }];
      return [prefix + column, random.chance(0.3) ? value() : [value(), value(), value()]];
    });
    return { where: Object.fromEntries(conditions) };
  }

  role({ arrays }: { arrays: boolean }) {
    const { random } = this;
    const named = (column, names) => ({ column: this.column(column), names });
    return random.pick([
      this.column('word'),
      this.column('word', 'mood'),
      this.column('level', 'flag', 'mood'),
      { value: random.pick(['boss', 'clerk', 'extra']) },
      { column: this.column('word'), trim: true },
      { column: this.column('meta'), path: ['role'] },
      ...Object.entries(NAMES).map(([column, names]) => named(column, names)),
      ...(arrays ? [this.column('words'), this.column('words', 'moods'), named('levels', NAMES.level)] : []),
    ]);
  }

  permissionName() {
    const names = { 1: 'doc:read', 3: 'doc:write' };
    const column = this.column('level', 'levels');
    return this.random.pick([this.column('right'), this.column('rights'), { value: 'doc:share' }, { column, names }]);
  }

  held() {
    const { random } = this;
    return {
      ...(random.chance(0.8) ? { role: this.role({ arrays: true }) } : { permissionName: this.permissionName() }),
      ...(random.chance(0.15) && { expiresAt: this.column('until') }),
    };
  }

  attributes() {
    const other = this.column('flag', 'mood', 'words', 'meta', 'until');
    return { attributes: { level: this.column('level'), word: this.column('word'), other } };
  }

  private join(as: string) {
    const { random } = this;
    const match = { [random.pick(['id', ...ID_COLUMNS])]: this.id() };
    if (random.chance(0.2)) {
      const column = random.pick(['level', 'mood', 'y']);
      match[column] = column === 'y' ? this.id() : this.column(column);
    }
    const table = random.pick(TABLES);
    this.aliases.push({ table, prefix: `${as}.` });
    return { table, as, match };
  }
}

export function randomMapping(random: Random, tables: Tables) {
  const maybe = (share: number, keys: object) => (random.chance(share) ? keys : {});
  const describe = (table: string, joins: number[], keys: (it: Description) => object) => {
    const it = new Description(random, tables, table, random.pick(joins));
    return { ...it.body, ...keys(it) };
  };
  const several = (counts: number[], keys: (it: Description) => object) =>
    Array.from({ length: random.pick(counts) }, () => describe(random.pick(TABLES), [0, 0, 1, 1, 2, 3], keys));

  const users = describe('people', [0, 0, 0, 1], (it) => ({
    id: 'id',
    ...it.where(0.3, 1),
    ...maybe(0.5, { role: it.role({ arrays: true }) }),
    ...maybe(0.2, { defaultRole: 'clerk' }),
    ...maybe(0.3, { bannedUntil: it.column('until') }),
    ...maybe(0.5, it.attributes()),
  }));
  const organizations = describe('shops', [0, 0, 0, 1, 1, 2], (it) => ({
    id: 'id',
    ...it.where(0.3, 1),
    ...maybe(0.6, { parentId: it.column('x', 'y') }),
    ...maybe(0.5, it.attributes()),
  }));
  const members = several([1, 2, 3], (it) => ({
    userId: it.id(),
    organizationId: it.column('x', 'y'),
    ...it.where(0.5, 0.5),
    ...it.held(),
  }));
  const userRoles = several([0, 1, 2], (it) => ({ userId: it.id(), ...it.where(0.5, 0.3), ...it.held() }));
  const organizationRoles = several([0, 1, 2, 3], (it) => ({
    organizationId: random.chance(0.5) && it.id(),
    role: it.role({ arrays: false }),
    ...it.where(0.3, 0.5),
    ...(random.chance(0.3) ? { permission: it.column('grid') } : { permissionName: it.permissionName() }),
  }));
  return {
    preset: 'none',
    users,
    organizations,
    members: members.length === 1 ? members[0] : members,
    ...(userRoles.length > 0 && { userRoles }),
    ...(organizationRoles.length > 0 && { organizationRoles }),
  };
}
