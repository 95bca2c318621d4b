import { SECTION_NAMES, type Section } from '../mapping/sections.js';
import type { Draft, Part, ResourceDraft, Rows, Value } from './draft.js';
import { printable } from './names.js';
import { labelOf } from './schema.query.js';

const HEADER = `## Where Rolecall reads users, organizations and members. After a change, run \`rolecall migrate\` again.
## A line that starts with a single # is an offer, and most offers widen access. To accept one, delete "# " from its
## lines. Do so only if your users cannot write its columns, or they can give themselves permissions.`;

const RESOURCES = [
  'These tables hang below an organization. To check their rows as resources, delete "# " from `resources:`, from the lines',
  'of a type and from those of the types that it needs. Then give its roles their permissions, under `resources` in the policy.',
];

const GUESS = 'A GUESS';

const PLAIN = /^(?!(true|false|null|yes|no|on|off|y|n)$)[a-z_][\w.]*$/i;

/** YAML on one line. Text from the database stays text, whatever it holds. */
export function flow(value: Value): string {
  if (typeof value === 'string') {
    const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    if (PLAIN.test(value)) return value;
    return JSON.stringify(value).replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => hidden.split('').map(escape).join(''));
  }
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(flow).join(', ')}]`;
  const entries = Object.entries(value).map(([key, item]) => `${flow(key)}: ${flow(item)}`);
  return `{ ${entries.join(', ')} }`;
}

interface Line {
  readonly text: string;
  readonly kind: 'live' | 'offer' | 'remark';
}

const remark = (text: string): Line => ({ text: `## ${printable(text)}`, kind: 'remark' });
const indent = (line: Line, by = '  '): Line => ({ ...line, text: by + line.text });

function joinOf({ table, alias = '', match = {} }: Part): Value {
  return { table: labelOf(table), ...(alias === labelOf(table) ? {} : { as: alias }), match };
}

function linesOf(rows: Rows, named: boolean): Line[] {
  const texts = [
    ...(named ? [`table: ${flow(labelOf(rows.first.table))}`] : []),
    ...(rows.joins.length > 0 ? ['join:', ...rows.joins.map((part) => `  - ${flow(joinOf(part))}`)] : []),
    ...Object.entries(rows.keys).map(([key, value]) => `${key}: ${flow(value)}`),
    ...(rows.where.length > 0 ? ['where:'] : []),
    ...rows.where.map(
      ({ column, test, why, guessed }) =>
        `  ${flow(column)}: ${flow(test)} ## ${guessed ? `${GUESS}: ` : ''}${printable(why)}`,
    ),
  ];
  return [
    ...texts.map((text): Line => ({ text, kind: rows.offered ? 'offer' : 'live' })),
    ...rows.offers.flatMap(({ key, value, why }): Line[] => [
      remark(why),
      { text: `${key}: ${flow(value)}`, kind: 'offer' },
    ]),
  ];
}

const asItem = (line: Line, index: number): Line => indent(line, index === 0 ? '- ' : '  ');
const textOf = ({ text, kind }: Line): string => (kind === 'offer' ? `# ${text}` : text);

function sectionOf(name: Section, descriptions: readonly Rows[], named: boolean): Line[] {
  const listed = named && name !== 'users' && name !== 'organizations';
  const body = descriptions.flatMap((rows) => {
    const lines = listed ? linesOf(rows, named).map(asItem) : linesOf(rows, named);
    return named ? [remark(rows.why), ...lines] : lines;
  });
  if (body.length === 0) return [];
  const kind = body.some((line) => line.kind === 'live') ? 'live' : 'offer';
  return [{ text: '', kind: 'remark' }, { text: `${name}:`, kind }, ...body.map((line) => indent(line))];
}

/** The text of a mapping. It loads as it is, and with any of its offers accepted. */
export function writeDraft({ preset, sections }: Draft): string {
  const lines = SECTION_NAMES.flatMap((name) =>
    sectionOf(name, sections[name] ?? [], preset === 'none' || name === 'userRoles'),
  );
  return `${[HEADER, `preset: ${preset}`, ...lines.map(textOf)].join('\n')}\n`;
}

/** The section `resources`, to follow the text of a mapping. It is all offers, unless they are `accepted`. */
export function writeResources(drafts: readonly ResourceDraft[], accepted = false): string {
  if (drafts.length === 0) return '';
  const key = (text: string): Line => ({ text, kind: 'live' });
  const types = drafts.flatMap(({ type, why, rows, members }) => {
    if (!rows) return [remark(why), key(`${flow(type)}: better-auth`)];
    const items = members.flatMap((it) => [remark(it.why), ...linesOf(it, true).map(asItem)]);
    const listed = items.length > 0 ? [key('members:'), ...items.map((line) => indent(line))] : [];
    return [remark(why), key(`${flow(type)}:`), ...[...linesOf(rows, true), ...listed].map((line) => indent(line))];
  });
  const lines = [...RESOURCES.map(remark), key('resources:'), ...types.map((line) => indent(line))];
  const texts = lines.map((line) => textOf(accepted || line.kind === 'remark' ? line : { ...line, kind: 'offer' }));
  return `\n${texts.join('\n')}\n`;
}

/** The lines of a mapping that are in force and still marked as guesses. */
export function findGuesses(mapping: string): { line: number; text: string }[] {
  return mapping.split('\n').flatMap((text, index) => {
    const [test = '', mark] = text.trim().split(` ## ${GUESS}`);
    return mark === undefined || test.startsWith('#') ? [] : [{ line: index + 1, text: printable(test) }];
  });
}
