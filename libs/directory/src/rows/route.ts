import { ID_TYPES, type Column } from '../table.js';
import { isHomeId, isStored, organizationOf, resourceOf, userOf, type Ref, type Rows } from './rows.js';

type Start = 'user' | 'organization' | 'resource' | 'role';

const ANCHORS = { user: userOf, organization: organizationOf, resource: resourceOf };

/** How one table of a description is looked up. */
export interface Step {
  readonly at: number;
  /** Null if the whole table is read. */
  readonly column: Column | null;
  /**
   * Where the value comes from: the question, the name of a role that is held, or the rows of an earlier step. With
   * `nothing`, the same rows are read whichever role is held: those with a null in the column, or all.
   */
  readonly by: Start | 'nothing' | Ref;
  /** All the columns whose values are known by then. An index on any of them serves. */
  readonly known: readonly Column[];
}

const isSame = (a: Ref, b: Ref): boolean => a.at === b.at && a.column.name === b.column.name;

/** Each pair of columns that a join equates, in both directions. */
function edgesOf({ tables }: Rows): (readonly [Ref, Ref])[] {
  return tables.flatMap(({ match }) => match.flatMap(([own, other]) => [[own, other] as const, [other, own] as const]));
}

/** The column, and all that the joins make equal to it. */
export function equalsOf(rows: Rows, start: Ref | undefined): Ref[] {
  const found = start ? [start] : [];
  for (const ref of found) {
    for (const [from, to] of edgesOf(rows))
      if (isSame(from, ref) && !found.some((it) => isSame(it, to))) found.push(to);
  }
  return found;
}

const isId = ({ column }: Ref): boolean => ID_TYPES.some((type) => type === column.type);

/**
 * Where the roles for every organization are the rows with a null id, they are looked up by that null. By name, each
 * organization's own "admin" would overtake the entries of all the admins.
 */
function stepToRoles({ role, where }: Rows): Omit<Step, 'known'> {
  if (!isStored(role)) return { at: 0, column: null, by: 'nothing' };
  const { at } = role;
  const unowned = where.find((it) => it.at === at && isId(it) && !it.negated && it.values.every((v) => v === null));
  if (unowned) return { at, column: unowned.column, by: 'nothing' };
  return (role.path ?? role.trim) ? { at, column: null, by: 'nothing' } : { at, column: role.column, by: 'role' };
}

function firstSteps(rows: Rows, by: Start): Omit<Step, 'known'>[] {
  if (by === 'role') return [stepToRoles(rows)];
  const refs = equalsOf(rows, ANCHORS[by](rows));
  return refs
    .filter(({ at }, index) => refs.findIndex((ref) => ref.at === at) === index)
    .map((ref) => ({ ...ref, by }));
}

/** Whether many rows must share each value: it is an enum's, or one of the few that `where` lets in. */
function isCommon(rows: Rows, ref: Ref): boolean {
  if (!isId(ref)) return true;
  return equalsOf(rows, ref).some((it) => rows.where.some((filter) => !filter.negated && isSame(filter, it)));
}

/**
 * The order in which a check reaches the tables. A row that is part of its answer, before or after a change, is found
 * by its step's column; so while no row with such a value changes in any of the tables, neither does the answer.
 */
export function routeOf(
  rows: Rows,
  from: Start = (['user', 'organization', 'resource'] as const).find((start) => ANCHORS[start](rows)) ?? 'role',
): Step[] {
  const edges = edgesOf(rows);
  const organization = equalsOf(rows, organizationOf(rows));
  const isOrganization = (ref: Ref): boolean => organization.some((it) => isSame(it, ref));
  // The narrower the column, the fewer entries a write overtakes.
  const breadth = ([own, other]: readonly [Ref, Ref]): number => {
    if (isOrganization(own)) return 3;
    if (isCommon(rows, own)) return 4;
    return own.column.name === 'id' ? 0 : other.column.name === 'id' ? 1 : 2;
  };
  const steps: Step[] = [];
  const isReached = ({ at }: Pick<Ref, 'at'>): boolean => steps.some((step) => step.at === at);
  const waysInto = (at: number): (readonly [Ref, Ref])[] => edges.filter(([own, to]) => own.at === at && isReached(to));
  const resource = equalsOf(rows, resourceOf(rows));
  const add = (step: Omit<Step, 'known'>): void => {
    const others = waysInto(step.at).map(([own]) => own.column);
    const known = step.column ? [step.column, ...others.filter(({ name }) => name !== step.column?.name)] : [];
    // Sharing a resource with a group, or writing one's own resource, then overtakes no entry about any other.
    const own = resource.find((it) => it.at === step.at && (step.by !== 'user' || isHomeId(rows, it)));
    steps.push({
      at: step.at,
      known,
      ...(own ? { column: own.column, by: 'resource' } : { column: step.column, by: step.by }),
    });
  };

  firstSteps(rows, from).forEach(add);
  for (;;) {
    const open = edges.filter(([own, other]) => !isReached(own) && isReached(other));
    const [own, other] = open.sort((a, b) => breadth(a) - breadth(b))[0] ?? [];
    if (!own || !other) return steps;
    add({ at: own.at, column: own.column, by: isOrganization(own) ? 'organization' : other });
  }
}
