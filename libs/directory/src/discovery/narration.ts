import { SECTION_NAMES, type Section } from '../mapping/sections.js';
import type { Candidate } from './candidates.js';
import type { Draft, Rows } from './draft.js';
import { flow } from './draft.writer.js';
import { labelOf, type SchemaTable } from './schema.query.js';

const BANS = {
  banned: 'banned by',
  banExpires: 'bans end at',
  bannedUntil: 'disabled until',
  expiresAt: 'a row ends at',
};

const live = ({ sections }: Draft, section: Section): Rows[] =>
  (sections[section] ?? []).filter(({ offered }) => !offered);

function limitsOf(rows: Rows): string[] {
  return [
    ...Object.entries(BANS).flatMap(([key, text]) => (rows.keys[key] ? [`${text} ${flow(rows.keys[key])}`] : [])),
    ...rows.where.map(({ column, test }) => `only where ${column} is ${flow(test)}`),
  ];
}

/** A line for each section that is read, and indented lines for its details. */
export function narrate(draft: Draft, reasons: Partial<Record<Section, string>>): string[] {
  return SECTION_NAMES.flatMap((section) => {
    const descriptions = live(draft, section);
    const [first] = descriptions;
    if (!first) return [];
    const single = section === 'users' || section === 'organizations';
    // Descriptions with one reason are told as one, by the limits that they share.
    const shared = (rows: Rows): string[] =>
      limitsOf(rows).filter((limit) =>
        descriptions.every((other) => other.why !== rows.why || limitsOf(other).includes(limit)),
      );
    const details = descriptions.flatMap((rows) => [...(single || rows.why === '' ? [] : [rows.why]), ...shared(rows)]);
    const reason = reasons[section];
    return [
      `${section}: ${labelOf(first.first.table)}${reason === undefined ? '' : ` (${reason})`}`,
      ...[...new Set(details)].map((detail) => `  ${detail}`),
    ];
  });
}

export function listOffers({ sections }: Draft): string[] {
  const offers = SECTION_NAMES.flatMap((section) =>
    (sections[section] ?? []).flatMap((rows) => [
      ...(rows.offered ? [`${section}: ${rows.why}`] : []),
      ...rows.offers.map(({ key, value, why }) => `${section}.${key}: ${flow(value)}. ${why}`),
    ]),
  );
  return [...new Set(offers)];
}

/** What a person should look at. */
export function notesOn(draft: Draft): string[] {
  const guesses = SECTION_NAMES.flatMap((section) =>
    live(draft, section).flatMap(({ where }) =>
      where.flatMap(({ column, test, why, guessed }) =>
        guessed ? [`A guess, to be checked: ${section} count only where ${column} is ${flow(test)} (${why}).`] : [],
      ),
    ),
  );
  const { bannedUntil, banned } = draft.sections.users?.[0]?.keys ?? {};
  const lone = typeof bannedUntil === 'string' && /expir/i.test(bannedUntil) && banned === undefined;
  const ban = `No column says who is banned beside ${flow(bannedUntil ?? null)}, so a ban with no end is not seen. If there is one, map it as users.banned and the time as banExpires.`;
  const settle =
    guesses.length > 0 ? ['`rolecall doctor` repeats each guess until you delete its comment in the mapping.'] : [];
  return [...new Set(guesses), ...settle, ...(lone ? [ban] : [])];
}

export function flagsFor({ users, organization, members }: Candidate): string {
  const word = (table: SchemaTable): string => {
    const label = labelOf(table);
    return /^[\w.]+$/.test(label) ? label : `'${label.replaceAll("'", String.raw`'\''`)}'`;
  };
  return `--users ${word(users)} --organizations ${word(organization.to)} --members ${word(members)}`;
}
