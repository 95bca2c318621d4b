import { readCondition } from '../conditions/condition.js';
import { isBlank, type DocumentReader } from '../document/document.reader.js';
import type { DocumentNode } from '../document/node.js';
import type { Rule } from '../model.js';
import { quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import type { Catalog } from './catalog.js';
import { checkName } from './limits.js';

const KEYS = ['name', 'deny', 'when'] as const;

export function* readRules(section: DocumentNode | undefined, reader: DocumentReader, catalog: Catalog): Steps<Rule[]> {
  if (isBlank(section)) return [];
  const { problems } = reader;
  const names = new Set<string>();
  const rules: Rule[] = [];
  for (const node of reader.list(section, '"rules"')) {
    yield;
    const fields = reader.fields(node, 'a rule', KEYS, KEYS);
    const name = reader.text(fields.name, '"name"');
    if (name) {
      checkName(name, 'a rule', problems);
      if (names.has(name.text)) problems.add(name, `Another rule is already named ${quote(name.text)}.`);
      names.add(name.text);
    }
    if (fields.deny?.kind === 'list' && fields.deny.items.length === 0) {
      problems.add(fields.deny, 'A rule must deny at least one permission.');
    }
    const deny = yield* catalog.expandAll(reader.texts(fields.deny, '"deny"'), 'all');
    const when = reader.text(fields.when, '"when"');
    const condition = when && (yield* readCondition(when, problems));
    if (!name || !condition) continue;
    const { line, column } = node;
    rules.push(Object.freeze({ name: name.text, deny: Object.freeze([...deny]), condition, line, column }));
  }
  return rules;
}

export function* indexRules(
  permissions: readonly string[],
  rules: readonly Rule[],
): Steps<Map<string, readonly Rule[]>> {
  const index = new Map<string, Rule[]>(permissions.map((permission) => [permission, []]));
  for (const rule of rules) {
    for (const permission of rule.deny) index.get(permission)?.push(rule);
    yield;
  }
  return index;
}
