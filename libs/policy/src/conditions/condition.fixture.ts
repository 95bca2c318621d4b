import fc from 'fast-check';
import { Problems } from '../document/problems.js';
import { compileCondition } from './condition.js';

/** Throws if it is refused. */
export function conditionOf(text: string) {
  const problems = new Problems('policy.yaml');
  const condition = compileCondition({ text, line: 1, column: 1 }, problems);
  problems.throwIfAny();
  return condition!;
}

/** Random expressions of each kind. In a template, `<kind>` stands for another one. The first must have none. */
export function grammar(templates: Record<string, string[]>, maxDepth = 3) {
  const holes = /<([a-z]+)>/g;
  return fc.letrec<Record<string, string>>((tie) => {
    const fill = (template: string) =>
      fc.tuple(...Array.from(template.matchAll(holes), ([, kind]) => tie(kind))).map((parts) => {
        let next = 0;
        return template.replace(holes, () => `(${parts[next++]})`);
      });
    return Object.fromEntries(
      Object.entries(templates).map(([kind, each]) => [kind, fc.oneof({ maxDepth }, ...each.map(fill))]),
    );
  });
}
