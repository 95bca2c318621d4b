import type { Kysely } from 'kysely';
import { DocumentError, MAX_RESOURCE_TYPES } from '#policy';
import { mapSource } from '../../detect-source.js';
import { SourceError } from '../../errors.js';
import { MAX_DESCRIPTIONS } from '../../mapping/rows.reader.js';
import type { Source } from '../../source.js';
import { sameTable } from '../../table.js';
import { Rows, type ResourceDraft } from '../draft.js';
import { writeResources } from '../draft.writer.js';
import { mapGone } from '../ending-filters.js';
import { Links } from '../links.js';
import { printable, singular, words } from '../names.js';
import { Sampler } from '../sampler.js';
import { columnOf, labelOf, readSchema } from '../schema.query.js';
import { draftOwners, draftPairing } from './holders.js';
import { Surroundings } from './surroundings.js';
import { findTeams, type Teams, type TeamTables } from './teams.js';
import { lineOf, Tree, type Node } from './tree.js';

/** Every text but the first is one line, and safe to print. */
export interface ResourceOffers {
  /** Comments, for the end of the mapping. */
  readonly text: string;
  readonly offers: readonly string[];
  readonly notes: readonly string[];
}

const NONE: ResourceOffers = { text: '', offers: [], notes: [] };

/**
 * Offers the tables below the organizations of a mapping, which `source` was made from. `teams` is true to look for
 * Better Auth's under their own names.
 */
export async function offerResources(
  db: Kysely<unknown>,
  mapping: string,
  source: Source,
  teams: TeamTables | boolean,
): Promise<ResourceOffers> {
  const tables = source.organizations ? await readSchema(db) : [];
  const users = tables.find((table) => sameTable(table, source.users.table));
  const key = users && columnOf(users, source.users.id.name);
  if (!key) return NONE;
  const loads = (drafts: readonly ResourceDraft[]): Promise<boolean> =>
    mapSource(db, mapping + writeResources(drafts, true), 'the offers').then(
      () => true,
      (error: unknown) => {
        if (error instanceof DocumentError) return false;
        throw error;
      },
    );
  try {
    const around = new Surroundings(await Links.of(tables, new Sampler(db)), source, users);
    const known = teams ? findTeams(tables, { to: users, key }, teams === true ? undefined : teams) : undefined;
    const nodes = await new Tree(around, known ? [known.node] : []).all();
    const wanted = [...new Set([...(known ? [known.node] : []), ...nodes.flatMap(lineOf)])];
    const drafts = await thatLoad(await draftTypes(around, wanted, known), loads);
    const left = wanted.length - drafts.length;
    return {
      text: writeResources(drafts),
      offers: drafts.map(({ type, why }) => printable(`resources.${type}: ${why}`)),
      notes:
        left > 0 ? [`Tables below an organization that are not offered, being too many or unreadable: ${left}.`] : [],
    };
  } catch (error) {
    // The mapping is whole without them.
    if (!(error instanceof SourceError)) throw error;
    return { ...NONE, notes: [printable(`No resources are offered. ${error.message}`)] };
  }
}

/** `nodes` has each after those that are above it, and Better Auth's teams first. */
async function draftTypes(around: Surroundings, nodes: readonly Node[], teams?: Teams): Promise<ResourceDraft[]> {
  const types = new Map<Node, string>();
  const drafts: ResourceDraft[] = [];
  for (const node of nodes.slice(0, MAX_RESOURCE_TYPES)) {
    const { table, id, organizationId, nesting } = node;
    const type = freeName(node === teams?.node ? 'team' : table.name, ['organization', ...types.values()]);
    types.set(node, type);
    const above = node.parents.map(({ node: parent, column }) => [types.get(parent) ?? '', column] as const);
    const parents = [...(nesting ? [[type, nesting] as const] : []), ...above].map(([name, column]) => ({
      [name]: column,
    }));
    const rows = new Rows(table, '');
    rows.set({ id: id === 'id' ? undefined : id, organizationId, parent: parents.length > 1 ? parents : parents[0] });
    await mapGone(rows, rows.first, around.links);

    const below = nodes.filter((other) => other.above.includes(node)).map((other) => other.table);
    const members: Rows[] = [];
    for (const pairing of node.pairings) members.push(...(await draftPairing(around, pairing, below)));
    const isPlain = [rows, ...members].every(({ where, keys }) => where.length === 0 && typeof keys.role !== 'string');
    if (node === teams?.node && teams.isStandard && isPlain) {
      drafts.push({
        type,
        why: "Better Auth's teams. Each member of one has the role member on it.",
        needs: [],
        members: [],
      });
      continue;
    }
    members.push(...(await draftOwners(around, table, id)));
    const needs = node.above.map((it) => types.get(it) ?? '');
    const why = `The rows of ${labelOf(table)}.${needs.length > 0 ? ` It needs ${needs.join(' and ')}.` : ''}`;
    drafts.push({ type, why, needs, rows, members: members.slice(0, MAX_DESCRIPTIONS) });
  }
  return drafts;
}

function freeName(table: string, taken: readonly string[]): string {
  const parts = words(table).map((word, index, all) => (index === all.length - 1 ? singular(word) : word));
  const name = /^[a-z]\w*$/.test(parts.join('_')) ? parts.join('_').slice(0, 60) : 'resource';
  let free = name;
  for (let count = 2; taken.includes(free); count++) free = `${name}_${count}`;
  return free;
}

/** Leaves out whatever the loader would refuse, such as a column that this database role may not read. */
async function thatLoad(
  drafts: readonly ResourceDraft[],
  loads: (drafts: readonly ResourceDraft[]) => Promise<boolean>,
): Promise<readonly ResourceDraft[]> {
  if (drafts.length === 0 || (await loads(drafts))) return drafts;
  const kept: ResourceDraft[] = [];
  for (const draft of drafts) {
    const above = kept.filter(({ type }) => draft.needs.includes(type));
    if (!(await loads([...above, { ...draft, members: [] }]))) continue;
    const members: Rows[] = [];
    for (const rows of draft.members) if (await loads([...above, { ...draft, members: [rows] }])) members.push(rows);
    kept.push({ ...draft, members });
  }
  return kept;
}
