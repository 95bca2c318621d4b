import { readCondition, type Condition } from '../conditions/condition.js';
import type { DocumentReader } from '../document/document.reader.js';
import type { DocumentNode, MapEntry, Text } from '../document/node.js';
import { KIND_LABELS } from '../kind-labels.js';
import type { EntryKind, Grant, Grants, Holders } from '../model.js';
import { quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import type { Catalog, Scope } from './catalog.js';
import { checkName, MAX_ENTRIES } from './limits.js';

/** A role or type as written, before inheritance. */
export interface Draft {
  readonly kind: EntryKind;
  readonly name: Text;
  readonly allow: Grants;
  readonly below: Grants;
  readonly except: ReadonlySet<string>;
  readonly inherits: readonly Text[];
  readonly assigns: readonly Text[];
  readonly holders: Holders;
}

type Key = 'allow' | 'below' | 'except' | 'inherits' | 'assigns' | 'holders';

const KINDS: Record<EntryKind, { scope: Scope; keys: readonly Key[] }> = {
  platformRole: { scope: 'all', keys: ['allow', 'inherits', 'except', 'assigns'] },
  orgRole: { scope: 'organization', keys: ['allow', 'inherits', 'except', 'below', 'assigns', 'holders'] },
  orgType: { scope: 'organization', keys: ['allow', 'except', 'below'] },
  resourceRole: { scope: 'organization', keys: ['allow', 'inherits', 'except'] },
};

/** Reads one of the sections `platformRoles`, `orgRoles` and `orgTypes`, or the roles of one type of resource. */
export class EntryReader {
  constructor(
    private readonly reader: DocumentReader,
    private readonly catalog: Catalog,
    private readonly kind: EntryKind,
  ) {}

  *read(section: DocumentNode | undefined, what: string): Steps<ReadonlyMap<string, Draft>> {
    const entries = this.reader.entries(section, what);
    const excess = entries[MAX_ENTRIES];
    if (excess) this.reader.problems.fail(excess.key, `${what} has more than the limit of ${MAX_ENTRIES} entries.`);
    const drafts = new Map<string, Draft>();
    for (const entry of entries) drafts.set(entry.key.text, yield* this.#draft(entry));
    return drafts;
  }

  *#draft({ key: name, value }: MapEntry): Steps<Draft> {
    yield;
    const { reader, kind } = this;
    const { scope, keys } = KINDS[kind];
    const label = KIND_LABELS[kind];
    const what = `the ${label} ${quote(name.text)}`;
    checkName(name, `this ${label}`, reader.problems);
    if (kind !== 'orgType' && name.text.includes(',')) {
      reader.problems.add(name, `Nobody can hold ${what}: a comma separates roles in the database.`);
    }
    const fields = reader.fields(value, what, keys);
    return {
      kind,
      name,
      allow: yield* this.#grants(fields.allow, name.text, 'allow'),
      below: yield* this.#grants(fields.below, name.text, 'below'),
      except: yield* this.catalog.expandAll(reader.texts(fields.except, '"except"'), scope),
      inherits: reader.texts(fields.inherits, '"inherits"'),
      assigns: reader.texts(fields.assigns, '"assigns"'),
      holders: this.#holders(fields.holders),
    };
  }

  *#grants(node: DocumentNode | undefined, name: string, key: Grant['key']): Steps<Grants> {
    const grants = new Map<string, Grant[]>();
    for (const item of node?.kind === 'map' ? [node] : this.reader.list(node, `"${key}"`)) {
      const { patterns, condition } = yield* this.#item(item, key);
      yield;
      for (const pattern of patterns) {
        const { text, line, column } = pattern;
        const grant: Grant = Object.freeze({ kind: this.kind, name, key, pattern: text, condition, line, column });
        for (const permission of this.catalog.expand(pattern, KINDS[this.kind].scope)) {
          const earlier = grants.get(permission);
          if (earlier) earlier.push(grant);
          else grants.set(permission, [grant]);
        }
        yield;
      }
    }
    return grants;
  }

  *#item(item: DocumentNode, key: string): Steps<{ patterns: Text[]; condition?: Condition }> {
    const { reader } = this;
    if (item.kind !== 'map') {
      const pattern = reader.text(item, `an item of "${key}"`);
      return { patterns: pattern ? [pattern] : [] };
    }
    const keys = ['permissions', 'when'] as const;
    const fields = reader.fields(item, `a conditional "${key}"`, keys, keys);
    const when = reader.text(fields.when, '"when"');
    return {
      patterns: reader.texts(fields.permissions, '"permissions"'),
      condition: when && (yield* readCondition(when, reader.problems)),
    };
  }

  #holders(node: DocumentNode | undefined): Holders {
    if (node?.kind === 'scalar' && node.value === 'none') return Object.freeze({ min: 0, max: 0, none: true });
    const fields = this.reader.fields(node, '"holders"', ['min', 'max']);
    const min = this.reader.count(fields.min, '"min"') ?? 0;
    const max = this.reader.count(fields.max, '"max"') ?? null;
    if (node && max !== null && min > max) this.reader.problems.add(node, `"min" (${min}) is above "max" (${max}).`);
    return Object.freeze({ min, max });
  }
}
