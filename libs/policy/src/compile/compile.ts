import { DocumentReader, isBlank } from '../document/document.reader.js';
import type { DocumentNode } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { isUnconditional, type Entry, type EntryKind, type PolicyModel, type Role } from '../model.js';
import { withPlaceholdersApart } from '../placeholders.js';
import type { Steps } from '../slices.js';
import { assignedRoles, readAssigns } from './assigns.js';
import { Catalog } from './catalog.js';
import { EntryReader, type Draft } from './entry.reader.js';
import { Inheritance } from './inheritance.js';
import { Budget } from './limits.js';
import { readResources } from './resources.js';
import { indexRules, readRules } from './rules.js';

const KEYS = [
  'version',
  'permissions',
  'platformPermissions',
  'platformRoles',
  'orgRoles',
  'orgTypes',
  'resources',
  'assigns',
  'rules',
  '$schema',
] as const;

/** Throws unless the whole policy is sound: a part with a mistake is read as absent, and must never decide. */
export function* compile(root: DocumentNode, problems: Problems): Steps<PolicyModel> {
  if (isBlank(root)) problems.fail(root, 'The file is empty. A policy starts with "version: 1".');
  const reader = new DocumentReader(problems);
  const budget = new Budget(problems);
  const top = reader.fields(root, 'the policy', KEYS, ['version']);
  if (top.version && (top.version.kind !== 'scalar' || top.version.value !== 1)) {
    problems.add(top.version, '"version" must be the number 1.');
  }

  const catalog = new Catalog(reader, budget, top);
  const rules = Object.freeze(yield* readRules(top.rules, reader, catalog));
  const rulesByPermission = yield* indexRules(catalog.all, rules);

  function* section<T>(
    kind: EntryKind,
    node: DocumentNode | undefined,
    finish: (entry: Entry, draft: Draft) => Steps<T>,
    what = `"${kind}s"`,
  ): Steps<Map<string, T>> {
    const drafts = yield* new EntryReader(reader, catalog, kind).read(node, what);
    const inheritance = new Inheritance(drafts, budget, problems);
    const finished = new Map<string, T>();
    for (const [name, draft] of drafts) finished.set(name, yield* finish(yield* inheritance.flatten(draft), draft));
    return finished;
  }
  const assignable = new Set(reader.entries(top.orgRoles, '"orgRoles"').map(({ key }) => key.text));
  function* role(entry: Entry, draft: Draft): Steps<Role> {
    return toRole(entry, draft, yield* assignedRoles(draft.assigns, assignable, problems), rulesByPermission);
  }
  function* type(entry: Entry): Steps<Entry> {
    yield;
    return entry;
  }

  const model = {
    permissions: catalog.permissions,
    platformPermissions: catalog.platformPermissions,
    platformRoles: yield* section('platformRole', top.platformRoles, role),
    orgRoles: yield* section('orgRole', top.orgRoles, role),
    orgTypes: yield* section('orgType', top.orgTypes, type),
    resources: yield* readResources(top, reader, (node, what) => section('resourceRole', node, role, what)),
    assigns: yield* readAssigns(top.assigns, reader, catalog, assignable),
    rules,
    rulesByPermission,
  };
  problems.throwIfAny();
  return withPlaceholdersApart(model);
}

function toRole(
  entry: Entry,
  draft: Draft,
  assigns: Role['assigns'],
  rulesByPermission: PolicyModel['rulesByPermission'],
): Role {
  const permissions: string[] = [];
  const conditional: string[] = [];
  for (const [permission, rules] of rulesByPermission) {
    const grants = entry.allow.get(permission);
    if (grants) (isUnconditional(grants, rules) ? permissions : conditional).push(permission);
  }
  return Object.freeze({
    ...entry,
    permissions: Object.freeze(permissions),
    conditionalPermissions: Object.freeze(conditional),
    inherits: Object.freeze([...new Set(draft.inherits.map(({ text }) => text))]),
    assigns,
    placeholders: [],
    holders: draft.holders,
  });
}
