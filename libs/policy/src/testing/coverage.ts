import type { Verdict } from '../decide.js';
import type { Position } from '../document/document.error.js';
import { KIND_LABELS } from '../kind-labels.js';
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
    const { platformRoles, orgRoles, orgTypes, rules } = this.policy;
    const entries = [...platformRoles.values(), ...orgRoles.values(), ...orgTypes.values()];
    const grants = new Set(entries.flatMap(({ allow, below }) => [...allow.values(), ...below.values()].flat()));
    const uncovered = [...grants, ...rules].filter((item) => !this.#covered.has(item)).map(describe);
    uncovered.sort((a, b) => a.line - b.line || a.column - b.column);
    return { grants: grants.size, rules: rules.length, uncovered };
  }
}

function describe(item: Grant | Rule): Uncovered {
  const { line, column, name } = item;
  if ('deny' in item) return { kind: 'rule', line, column, description: `the rule ${quote(name)}` };
  const description = `${quote(item.pattern)} in "${item.key}" of the ${KIND_LABELS[item.kind]} ${quote(name)}`;
  return { kind: 'grant', line, column, description };
}
