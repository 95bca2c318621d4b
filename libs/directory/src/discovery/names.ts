// Names are compared without case, separators or plurals, so `TeamMember`, `team_members` and `teammembers` are one.

export function words(name: string): string[] {
  return name
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter((word) => word !== '');
}

export const squash = (name: string): string => words(name).join('');

export function singular(word: string): string {
  if (word === 'people') return 'person';
  if (/(ss|us)$/.test(word)) return word;
  return word.replace(/ies$/, 'y').replace(/(?<=x|ss|ch|sh|status)es$|s$/, '');
}

/** The name in the singular, with every spelling of "organization" made `org`. */
export function noun(name: string): string {
  return words(name)
    .map(singular)
    .join('')
    .replace(/organi[sz]ation/g, 'org');
}

/** The noun of the whole name, then of what is left as each leading word is dropped: `authuser`, `user`. */
export function nouns(name: string): string[] {
  const parts = words(name);
  return parts.map((_, index) => noun(parts.slice(index).join(' ')));
}

export const lastNoun = (name: string): string => nouns(name).at(-1) ?? '';

/** What a column such as `teamId`, `team_uuid`, `teamid` or `id_team` refers to. Undefined for any other name. */
export function stemOf(column: string): string | undefined {
  const parts = words(column);
  const text = parts.join(' ');
  if (text === 'uid') return 'user';
  if (parts.length === 1) return /^(.{3,}?)(?:uuid|id)$/.exec(text)?.[1];
  return (/^(.+) (?:id|uuid|uid|guid|fk)$/.exec(text) ?? /^(?:id|fk) (.+)$/.exec(text))?.[1];
}

/** A pattern for a whole text, made of parts in which a space means "or". */
export function pattern(...parts: string[]): RegExp {
  return new RegExp(`^${parts.map((part) => `(?:${part.trim().replace(/\s+/g, '|')})`).join('')}$`);
}

/** Escapes what a terminal would hide or obey, such as a line break or a no-break space. */
export function printable(text: string): string {
  return text.replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => `\\u{${(hidden.codePointAt(0) ?? 0).toString(16)}}`);
}
