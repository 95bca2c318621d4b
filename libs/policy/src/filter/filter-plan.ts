import { asOneDecision } from '../conditions/cel/meter.js';
import type { Condition } from '../conditions/condition.js';
import { resourceTypeOf, type Inherit } from '../model.js';
import { choicesFor, MAX_CHOICES, parentNamesIn, withNames } from '../parent-names.js';
import type { Policy } from '../policy.js';
import { variablesOf } from '../question-variables.js';
import type { Question } from '../question.js';
import { countsOn } from '../resource-standing.js';
import { residualOf } from './residual.js';
import type { RowVariables } from './row-inputs.js';
import { allOf, type RowTest } from './row-test.js';

/** All that grants the permission under one condition. */
export interface Way {
  readonly test: RowTest;
  /** A platform role does, so it holds on every row. */
  readonly platform: boolean;
  /** What the user holds in the organization does. */
  readonly organization: boolean;
  /** By type of resource, the roles that do. */
  readonly roles: readonly (readonly [type: string, role: string])[];
  /** The permission, if a row that gives it by name does. */
  readonly direct?: string;
}

/** A check with the resource left open. A row is allowed if it is held in one of the ways, and passes the rules. */
export interface FilterPlan {
  readonly ways: readonly Way[];
  readonly rules: RowTest;
  /** `counts` says whether the user's rows on a resource of that type do. */
  readonly types: readonly { readonly type: string; readonly inherit: Inherit; readonly counts: boolean }[];
}

export interface FilterQuestion extends Omit<Question, 'target'> {
  /** The type of the rows, and then every type above it. Empty if the rows are organizations. */
  readonly types: readonly string[];
  /** Whether the facts' organization stands for many in which the user stands alike. */
  readonly isAnyOrganization: boolean;
}

export const NO_ROWS: FilterPlan = { ways: [], rules: false, types: [] };

/** Plain JSON, and equal for two organizations whose rows one filter can serve. */
export function planFilter(policy: Policy, question: FilterQuestion): FilterPlan {
  const { facts, permission } = question;
  if (!facts.user || facts.user.disabled || !facts.organization) return NO_ROWS;
  const types = question.types.map((type) => {
    return { type, inherit: resourceTypeOf(policy, type).inherit, counts: countsOn(policy, facts, type) };
  });
  const counted = types.filter(({ counts }) => counts).map(({ type }) => type);

  return asOneDecision(() => {
    const residual = residualsFor(policy, question);
    const ways = waysOf(policy, question, counted, (condition) => !condition || residual(condition, true));
    if (ways.length === 0) return NO_ROWS;
    const denying = policy.rulesByPermission.get(permission) ?? [];
    const rules = allOf(denying.map(({ condition }) => residual(condition, false)));
    if (rules === false) return NO_ROWS;
    if (!ways.some(({ test, platform }) => test === true && platform)) return { ways, rules, types };
    const everywhere = { test: true, platform: true, organization: false, roles: [] };
    return { ways: [everywhere], rules, types: rules === true ? [] : types };
  });
}

function waysOf(
  policy: Policy,
  { facts, permission }: FilterQuestion,
  counted: readonly string[],
  residual: (condition: Condition | undefined) => RowTest,
): Way[] {
  const tests = new Map<Condition | undefined, RowTest>();
  const ways = new Map<string, Way>();
  const add = (condition: Condition | undefined, more: (way: Way) => Partial<Way>): void => {
    const test = tests.get(condition) ?? residual(condition);
    tests.set(condition, test);
    if (test === false) return;
    const key = JSON.stringify(test);
    const way = ways.get(key) ?? { test, platform: false, organization: false, roles: [] };
    ways.set(key, { ...way, ...more(way) });
  };

  for (const { through, grant } of policy.resolve(facts).basis(permission)?.grants ?? []) {
    add(grant.condition, () => (through.kind === 'platformRole' ? { platform: true } : { organization: true }));
  }
  for (const type of counted) {
    for (const { name, allow } of resourceTypeOf(policy, type).roles.values()) {
      for (const { condition } of allow.get(permission) ?? []) {
        add(condition, ({ roles }) => ({ roles: [...roles, [type, name]] }));
      }
    }
  }
  if (counted.length > 0 && policy.permissions.includes(permission)) add(undefined, () => ({ direct: permission }));
  return [...ways.values()];
}

/** As in a check, a condition must let the row through under every choice of the names of parent roles. */
function residualsFor(policy: Policy, question: FilterQuestion): (condition: Condition, is: boolean) => RowTest {
  const [type] = question.types;
  const unknown: RowVariables = [
    ...(type === undefined ? [] : (['resource'] as const)),
    ...(question.isAnyOrganization ? (['organization'] as const) : []),
  ];
  const variables = variablesOf({ ...question, resource: { ...question.resource, type } }, policy);
  const parents = parentNamesIn(question, policy);
  let choicesLeft = MAX_CHOICES;
  return (condition, is) => {
    const choices = choicesFor(condition, parents, choicesLeft);
    if (!choices) return { kind: 'untranslatable', source: condition.source };
    choicesLeft -= choices.length;
    return allOf([[], ...choices].map((added) => residualOf(condition, unknown, withNames(variables, added), is)));
  };
}
