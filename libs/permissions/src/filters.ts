import { RowFilter, UntranslatableError, type FilterRequest as Rows } from '#directory';
import { RolecallError } from '#operations';
import { quote, type Policy } from '#policy';
import type { Checker } from './checker.js';
import type { Inquiry } from './effort/inquiry.js';
import type { FactsReader } from './facts.reader.js';
import { groupsIn, type Lists, type RowsQuestion } from './lists/index.js';
import type { FilterRequest, FilterResponse } from './messages.js';
import { unavailable } from './unavailable.js';

/** What one statement can take, with room for the query's own. */
const MAX_VALUES = 30_000;
const MAX_SQL_LENGTH = 1024 * 1024;

const TOO_LARGE = new RolecallError(
  'too_large',
  `The filter would have more than ${MAX_VALUES} values or 1 MiB of SQL. Give an organizationId, or simplify the conditions.`,
);

function untranslatable({ part }: UntranslatableError, { permission, organizationId }: FilterRequest): RolecallError {
  const fix =
    organizationId === undefined && /\borganization\b/.test(part)
      ? 'Give an organizationId, or rewrite it.'
      : 'Rewrite it, or page through the list of resources.';
  return new RolecallError(
    'untranslatable',
    `A condition on ${quote(permission)} has no exact form in SQL: ${quote(part)}. ${fix}`,
  );
}

/** Answers with the SQL for the rows that checks would allow. */
export class Filters {
  constructor(
    private readonly checker: Checker,
    private readonly lists: Lists,
    private readonly reader: Pick<FactsReader, 'directory'>,
  ) {}

  async filter(policy: Policy, request: FilterRequest, inquiry: Inquiry): Promise<FilterResponse> {
    const { userId, permission, context, alias } = request;
    const resource = this.checker.types.require(request.resourceType, 'resourceType');
    try {
      const { groups, stale } = await this.groups(
        policy,
        { userId, resource, asked: { permission, context } },
        request,
        inquiry,
      );
      if (groups.length === 0) return { sql: 'false', values: [], ...(stale && { stale }) };
      const filter = await RowFilter.open(this.reader.directory, { resource, userId, groups, alias, now: Date.now() });
      const { sql, values } = filter.compile();
      if (values.length > MAX_VALUES || sql.length > MAX_SQL_LENGTH) throw TOO_LARGE;
      return { sql, values, ...(stale && { stale }) };
    } catch (error) {
      throw error instanceof UntranslatableError ? untranslatable(error, request) : unavailable(error);
    }
  }

  /** Within one organization, the user's standing is the one that checks have cached. */
  private async groups(
    policy: Policy,
    question: RowsQuestion,
    { userId, organizationId, consistency }: FilterRequest,
    inquiry: Inquiry,
  ): Promise<{ groups: Rows['groups']; stale?: boolean }> {
    if (organizationId === undefined) return { groups: await this.lists.groups(policy, question, inquiry) };
    const subject = { userId, organizationId };
    const { facts, stale } = await inquiry.read(async () => {
      const found = await this.checker.factsOf(subject, consistency === 'strong');
      return { facts: found.value.of(subject), stale: found.stale };
    });
    return { groups: groupsIn({ policy }, question, facts), stale };
  }
}
