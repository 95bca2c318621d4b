import type { Verdict } from '../decide.js';
import type { Position } from '../document/document.error.js';
import { entryGroupsOf, grantsOf, labelOf, type GroupName } from '../entry-groups.js';
import type { Grant, PolicyModel, Rule } from '../model.js';
import { quote } from '../nearest.js';
import type { Basis } from '../permission-set.js';

/** A grant or rule, and where the policy file has it. */
interface Uncovered extends Position {
  readonly kind: 'grant' | 'rule';
  readonly description: string;
}

export interface CoverageReport {
  readonly grants: number;
  readonly rules: number;
  readonly uncovered: readonly Uncovered[];
}

/** Which of a policy's grants and rules the cases depend on. */
export class Coverage {
  readonly #covered = new Set<Grant | Rule>();

  constructor(private readonly policy: PolicyModel) {}

  /** A grant that another one backs up could be deleted with no case failing, so it does not count. */
  record({ decision, grant: held, rule }: Verdict, basis: Basis | undefined): void {
    if (rule) this.#covered.add(rule);
    if (!decision.allowed || !held) return;
    if (basis?.grants.every(({ grant }) => grant === held.grant || grant.condition)) this.#covered.add(held.grant);
  }

  report(): CoverageReport {
    const { policy } = this;
    const grants = entryGroupsOf(policy).flatMap((it) => grantsOf(it).map((grant) => ({ grant, group: it.group })));
    const uncovered = [
      ...grants.flatMap(({ grant, group }) => (this.#covered.has(grant) ? [] : describeGrant(grant, group))),
      ...policy.rules.filter((rule) => !this.#covered.has(rule)).map(describeRule),
    ];
    uncovered.sort((a, b) => a.line - b.line || a.column - b.column);
    return { grants: grants.length, rules: policy.rules.length, uncovered };
  }
}

function describeGrant({ line, column, name, key, pattern }: Grant, group: GroupName): Uncovered {
  const description = `${quote(pattern)} in "${key}" of the ${labelOf(group)} ${quote(name)}`;
  return { kind: 'grant', line, column, description };
}

function describeRule({ line, column, name }: Rule): Uncovered {
  return { kind: 'rule', line, column, description: `the rule ${quote(name)}` };
}
