import {
  checkResourceType,
  didYouMean,
  MAX_RESOURCE_TYPES,
  quote,
  type DocumentNode,
  type DocumentReader,
  type Problems,
  type Text,
} from '#policy';
import { isOff, RowsReader, type RowsSpec } from './rows.reader.js';

const MAX_PARENTS = 4;
/** A filter repeats its tests for each way up, so their number is limited as well as their length. */
const MAX_TYPES_ON_THE_WAY = 16;

const POLICY_KEYS = ['inherit', 'guests', 'roles'];

/** One type under `resources`, as written. Without `rows`, it stands for Better Auth's teams. */
export interface ResourceSpec {
  readonly type: Text;
  readonly rows?: RowsSpec;
  readonly members: readonly RowsSpec[];
}

export function readResources(reader: DocumentReader, node: DocumentNode | undefined): ResourceSpec[] {
  const { problems } = reader;
  const entries = reader.entries(node, 'resources');
  const excess = entries[MAX_RESOURCE_TYPES];
  if (excess) problems.fail(excess.key, `resources has more than the limit of ${MAX_RESOURCE_TYPES} types.`);
  const specs = entries.map(({ key, value }) => readType(reader, key, value));
  const parents = new Map(specs.map(({ type, rows }) => [type.text, rows?.parents?.map(([name]) => name) ?? []]));
  for (const { type } of specs) checkWayUp(type, parents, problems);
  return specs;
}

function readType(reader: DocumentReader, type: Text, node: DocumentNode): ResourceSpec {
  const { problems } = reader;
  checkResourceType(type, problems);
  if (node.kind === 'scalar' && node.value === 'better-auth') return { type, members: [] };
  const what = `resources.${type.text}`;
  const entries = node.kind === 'map' ? node.entries : [];
  const misplaced = entries.filter(({ key }) => POLICY_KEYS.includes(key.text));
  for (const { key } of misplaced) problems.add(key, `${quote(key.text)} belongs in the policy, under ${what}.`);
  const own = node.kind === 'map' ? { ...node, entries: entries.filter((it) => !misplaced.includes(it)) } : node;
  const [parent, members] = ['parent', 'members'].map((name) => entries.find(({ key }) => key.text === name)?.value);

  const rows = new RowsReader(reader);
  const parents = parent ? readParents(reader, parent, `${what}.parent`) : [];
  return {
    type,
    rows: { ...rows.rows('resources', own, what), parents },
    members: members && !isOff(members) ? rows.list('resourceMembers', members, `${what}.members`) : [],
  };
}

function readParents(reader: DocumentReader, node: DocumentNode, what: string): [Text, Text][] {
  const { problems } = reader;
  const items = node.kind === 'list' ? node.items : [node];
  if (items.length > MAX_PARENTS) problems.add(node, `${what} may list at most ${MAX_PARENTS} types.`);
  const parents: [Text, Text][] = [];
  for (const item of items.slice(0, MAX_PARENTS)) {
    const [entry, another] = item.kind === 'map' ? item.entries : [];
    if (!entry || another) {
      problems.add(
        item,
        'A row has one parent. Write `parent: { TYPE: COLUMN }`, or a list of those, of which the first that is not null counts.',
      );
      continue;
    }
    const column = new RowsReader(reader).name(entry.value, what);
    if (parents.some(([type]) => type.text === entry.key.text)) {
      problems.add(entry.key, `${what} already has the type ${quote(entry.key.text)}.`);
    } else if (column) parents.push([entry.key, column]);
  }
  return parents;
}

function checkWayUp(start: Text, parents: ReadonlyMap<string, readonly Text[]>, problems: Problems): void {
  for (const parent of parents.get(start.text) ?? []) {
    if (parents.has(parent.text)) continue;
    const hint =
      parent.text === 'organization' ? ' Name its column as organizationId.' : didYouMean(parent.text, parents.keys());
    problems.add(parent, `resources has no type ${quote(parent.text)}.${hint}`);
  }
  const ways = [[start.text]];
  for (const way of ways) {
    const last = way.at(-1) ?? '';
    const above = (parents.get(last) ?? []).map(({ text }) => text).filter((name) => name !== last);
    if (above.includes(start.text)) {
      const cycle = [...way, start.text].map(quote).join(' is below ');
      problems.fail(start, `Only a type's own rows may nest, but ${cycle}.`);
    }
    ways.push(...above.filter((name) => !way.includes(name)).map((name) => [...way, name]));
    if (ways.length > MAX_TYPES_ON_THE_WAY) {
      problems.fail(
        start,
        `The ways up from ${quote(start.text)} pass more than ${MAX_TYPES_ON_THE_WAY} types in all.`,
      );
    }
  }
}
