import { ListQueries, typesFrom, type FilterRequest, type MappedResource } from '#directory';
import { RolecallError } from '#operations';
import { NO_ROWS, planFilter, type Facts, type FilterPlan, type FilterQuestion } from '#policy';
import { grantingInOrganization } from './granting.js';
import type { ListContext } from './list-context.js';

const MAX_ORGANIZATIONS = 10_000;
const MAX_GROUPS = 100;
const LOADED_AT_ONCE = 1000;

const TOO_WIDE = new RolecallError(
  'too_large',
  `The user's roles reach more than ${MAX_ORGANIZATIONS} organizations, or differ in more than ${MAX_GROUPS} ways among them. ` +
    'Ask about one organizationId at a time.',
);
const TOO_COSTLY = new RolecallError(
  'too_large',
  "The conditions take too much work in all of the user's organizations together. " +
    'Ask about one organizationId at a time, or send a smaller context.',
);

type Groups = FilterRequest['groups'];

/** Whose rows, of which type, and what else their checks would say. */
export interface RowsQuestion {
  readonly userId: string;
  readonly resource: MappedResource | undefined;
  readonly asked: Omit<FilterQuestion, 'facts' | 'types' | 'isAnyOrganization'>;
}

const ANY_ORGANIZATION = { id: '', type: null, membership: null, ancestors: [] };

function planner(
  { policy }: Pick<ListContext, 'policy'>,
  { resource, asked }: RowsQuestion,
): (facts: Facts, isAnyOrganization: boolean) => FilterPlan {
  const types = resource ? typesFrom(resource).map(({ type }) => type) : [];
  return (facts, isAnyOrganization) => planFilter(policy, { ...asked, facts, types, isAnyOrganization });
}

/** For the one organization that the facts are about. */
export function groupsIn(context: Pick<ListContext, 'policy'>, question: RowsQuestion, facts: Facts): Groups {
  const plan = planner(context, question)(facts, false);
  return plan === NO_ROWS || !facts.organization ? [] : [{ ids: [facts.organization.id], others: false, plan }];
}

/**
 * The organizations in which the user is somebody, grouped by what that gives, and then all the others, in which only
 * a platform role or a guest's can give anything.
 */
export async function groupsEverywhere(context: ListContext, question: RowsQuestion): Promise<Groups> {
  const { userId } = question;
  const ids = await organizationsOf(context, question);
  if (!ids) return [];
  const subjects = [{ userId }, ...ids.map((organizationId) => ({ userId, organizationId }))];
  const loaded: Facts[] = [];
  for (let at = 0; at < subjects.length; at += LOADED_AT_ONCE) {
    loaded.push(...(await context.read(subjects.slice(at, at + LOADED_AT_ONCE))));
  }
  const [{ user } = { user: null }, ...placed] = loaded;
  const planOf = planner(context, question);
  const elsewhere = planOf({ user, organization: ANY_ORGANIZATION }, true);

  // A condition on the organization may give each a plan of its own. Then it is better left to SQL.
  for (const isAnyOrganization of [false, true]) {
    const plans = await context.map(placed, (facts) => planOf(facts, isAnyOrganization));
    if (plans.length < placed.length) throw TOO_COSTLY;
    const groups = new Map<string, { ids: string[]; others: boolean; plan: FilterPlan }>();
    for (const [at, plan] of plans.entries()) {
      const key = JSON.stringify(plan);
      const group = groups.get(key) ?? { ids: [], others: false, plan };
      groups
        .set(key, group)
        .get(key)
        ?.ids.push(ids[at] ?? '');
    }
    groups.delete(JSON.stringify(elsewhere));
    if (groups.size > MAX_GROUPS) continue;
    const named = [...groups.values()];
    const rest = { ids: named.flatMap((group) => group.ids), others: true, plan: elsewhere };
    return [...named, rest].filter(({ plan }) => plan !== NO_ROWS);
  }
  throw TOO_WIDE;
}

/** Those that the user is a member of, and those that could get the permission from one. Null if the source has none. */
async function organizationsOf(context: ListContext, { userId, asked }: RowsQuestion): Promise<string[] | null> {
  const { directory, now } = context;
  const queries = ListQueries.of(directory.db, directory.source);
  if (!queries) return null;
  const paths = directory.source.organizations?.parentId && {
    here: { roles: [], types: [] },
    above: grantingInOrganization(context, asked.permission, 'below', { userId }),
  };
  const range = { userId, after: undefined, limit: MAX_ORGANIZATIONS + 1, maxVisits: MAX_ORGANIZATIONS };
  const found = await Promise.all([
    queries.searchOrganizations(range, now),
    paths ? queries.searchOrganizations({ ...range, permission: paths }, now) : { ids: [] },
  ]);
  const ids = [...new Set(found.flatMap((it) => it?.ids ?? []))];
  if (found.includes(null) || ids.length > MAX_ORGANIZATIONS) throw TOO_WIDE;
  return ids;
}
