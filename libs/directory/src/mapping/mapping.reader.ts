import { didYouMean, DocumentReader, parseDocument, quote, type DocumentNode, type Problems, type Text } from '#policy';
import { readResources, type ResourceSpec } from './resources.reader.js';
import { isOff, RowsReader, type RowsSpec } from './rows.reader.js';
import { SECTION_NAMES, type Section } from './sections.js';

const PRESETS = ['better-auth', 'logto', 'none'] as const;
type Preset = (typeof PRESETS)[number];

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
  readonly sections: Partial<Record<Section, readonly RowsSpec[] | false>>;
  readonly resources?: readonly ResourceSpec[];
  readonly watch: readonly WatchSpec[];
}

/** Reports mistakes to `problems` and reads on, so that those about the database can join them. */
export function readMapping(content: Uint8Array | string, problems: Problems): MappingSpec {
  const reader = new DocumentReader(problems);
  const root = parseDocument(content, problems);
  // Detection in place of a file that was cut short would quietly stop reading `status` and `active`.
  if (root.kind !== 'map')
    problems.fail(root, 'Expected a map for the source mapping. The shortest one is `preset: better-auth`.');
  const fields = reader.fields(root, 'the source mapping', [
    'preset',
    'tenant',
    ...SECTION_NAMES,
    'resources',
    'watch',
  ]);
  const sections: MappingSpec['sections'] = {};
  for (const name of SECTION_NAMES) {
    const node = fields[name];
    if (node && isOff(node) && name === 'users') problems.add(node, 'The users table cannot be switched off.');
    else if (node) sections[name] = isOff(node) ? false : readSection(reader, name, node);
  }
  if (sections.organizations === false || sections.members === false) {
    for (const name of ['organizations', 'members', 'organizationRoles'] as const) {
      const [section] = sections[name] || [];
      if (section)
        problems.add(section.at, `Remove ${name}: it needs both organizations and members, and one is switched off.`);
      sections[name] = false;
    }
  }
  const watch = reader.list(fields.watch, 'watch').flatMap((node) => readWatch(reader, node) ?? []);
  const preset = readPreset(reader, fields.preset);
  const tenant = new RowsReader(reader).name(fields.tenant, 'tenant');
  if (tenant && preset !== 'logto') problems.add(tenant, 'Only `preset: logto` has a tenant.');
  return { preset, tenant, sections, resources: readResources(reader, fields.resources), watch };
}

function readPreset(reader: DocumentReader, node: DocumentNode | undefined): Preset {
  const given = reader.text(node, 'preset');
  if (!given) return 'better-auth';
  const preset = PRESETS.find((name) => name === given.text);
  if (preset) return preset;
  const hint = didYouMean(given.text, PRESETS) || ` The presets are ${PRESETS.join(', ')}.`;
  return reader.problems.fail(given, `Unknown preset ${quote(given.text)}.${hint}`);
}

function readSection(reader: DocumentReader, name: Section, node: DocumentNode): RowsSpec[] {
  const rows = new RowsReader(reader);
  return name === 'users' || name === 'organizations' ? [rows.rows(name, node)] : rows.list(name, node);
}

function readWatch(reader: DocumentReader, node: DocumentNode): WatchSpec | undefined {
  const fields = reader.fields(
    node,
    'an item of watch',
    ['table', 'userId', 'organizationId', 'role', 'columns'],
    ['table'],
  );
  const [table, userId, organizationId, role] = (['table', 'userId', 'organizationId', 'role'] as const).map((key) =>
    new RowsReader(reader).name(fields[key], `a watch's ${key}`),
  );
  const columns = fields.columns && reader.texts(fields.columns, "a watch's columns");
  return table && { table, userId, organizationId, role, columns };
}
