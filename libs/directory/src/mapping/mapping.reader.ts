import {
  didYouMean,
  DocumentReader,
  parseDocument,
  quote,
  type DocumentNode,
  type Position,
  type Problems,
  type Text,
} from '#policy';
import { isStorable } from '../ids.js';
import { SECTION_NAMES, SECTIONS, type Section } from './sections.js';

const PRESETS = ['better-auth', 'logto', 'none'] as const;
type Preset = (typeof PRESETS)[number];

/** A name that is null was given wrongly, and has been reported. */
export interface SectionSpec {
  readonly at: Position;
  readonly table?: Text | null;
  readonly columns: Readonly<Record<string, Text | false | null>>;
}

export interface WatchSpec {
  readonly table: Text;
  readonly userId?: Text;
  readonly organizationId?: Text;
  readonly role?: Text;
  readonly columns?: readonly Text[];
}

/** A mapping file as written, before the database has been looked at. */
export interface MappingSpec {
  readonly preset: Preset;
  readonly tenant?: Text;
  readonly sections: Partial<Record<Section, SectionSpec | false>>;
  readonly watch: readonly WatchSpec[];
}

/** Reports mistakes to `problems` and reads on, so that those about the database can join them. */
export function readMapping(content: Uint8Array | string, problems: Problems): MappingSpec {
  const reader = new DocumentReader(problems);
  const root = parseDocument(content, problems);
  // Detection in place of a file that was cut short would quietly stop reading `status` and `active`.
  if (root.kind !== 'map')
    problems.fail(root, 'Expected a map for the source mapping. The shortest one is `preset: better-auth`.');
  const fields = reader.fields(root, 'the source mapping', ['preset', 'tenant', ...SECTION_NAMES, 'watch']);
  const sections: MappingSpec['sections'] = {};
  for (const name of SECTION_NAMES) {
    const node = fields[name];
    if (node && isOff(node) && name === 'users') problems.add(node, 'The users table cannot be switched off.');
    else if (node) sections[name] = isOff(node) ? false : readSection(reader, name, node);
  }
  if (sections.organizations === false || sections.members === false) {
    for (const name of ['organizations', 'members', 'organizationRoles'] as const) {
      const section = sections[name];
      if (section)
        problems.add(section.at, `Remove ${name}: it needs both organizations and members, and one is switched off.`);
      sections[name] = false;
    }
  }
  const watch = reader.list(fields.watch, 'watch').flatMap((node) => readWatch(reader, node) ?? []);
  const preset = readPreset(reader, fields.preset);
  const tenant = readName(reader, fields.tenant, 'tenant');
  if (tenant && preset !== 'logto') problems.add(tenant, 'Only `preset: logto` has a tenant.');
  return { preset, tenant, sections, watch };
}

function isOff(node: DocumentNode): boolean {
  return node.kind === 'scalar' && node.value === false;
}

function readPreset(reader: DocumentReader, node: DocumentNode | undefined): Preset {
  const given = reader.text(node, 'preset');
  if (!given) return 'better-auth';
  const preset = PRESETS.find((name) => name === given.text);
  if (preset) return preset;
  const hint = didYouMean(given.text, PRESETS) || ` The presets are ${PRESETS.join(', ')}.`;
  return reader.problems.fail(given, `Unknown preset ${quote(given.text)}.${hint}`);
}

function readName(reader: DocumentReader, node: DocumentNode | undefined, what: string): Text | undefined {
  const name = reader.text(node, what);
  if (!name || isStorable(name.text)) return name;
  reader.problems.add(name, `The name for ${what} holds a character that Postgres does not allow.`);
  return undefined;
}

function readSection(reader: DocumentReader, name: Section, node: DocumentNode): SectionSpec {
  const rules = SECTIONS[name];
  const fields = reader.fields(node, name, ['table', ...Object.keys(rules)]);
  const columns: Record<string, Text | false | null> = {};
  for (const [key, { need }] of Object.entries(rules)) {
    const value = fields[key];
    if (!value) continue;
    if (isOff(value) && need === 'required') reader.problems.add(value, `${name}.${key} cannot be switched off.`);
    columns[key] = isOff(value) ? false : (readName(reader, value, `${name}.${key}`) ?? null);
  }
  return { at: node, table: fields.table && (readName(reader, fields.table, `${name}.table`) ?? null), columns };
}

function readWatch(reader: DocumentReader, node: DocumentNode): WatchSpec | undefined {
  const fields = reader.fields(
    node,
    'an item of watch',
    ['table', 'userId', 'organizationId', 'role', 'columns'],
    ['table'],
  );
  const [table, userId, organizationId, role] = (['table', 'userId', 'organizationId', 'role'] as const).map((key) =>
    readName(reader, fields[key], `a watch's ${key}`),
  );
  const columns = fields.columns && reader.texts(fields.columns, "a watch's columns");
  return table && { table, userId, organizationId, role, columns };
}
