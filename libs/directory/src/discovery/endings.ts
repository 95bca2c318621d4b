import { noun, pattern, squash } from './names.js';
import type { SchemaColumn, SchemaTable } from './schema.query.js';
import { OWN } from './vocabulary.js';

/**
 * How a column may end access. It does when it is set (`off`), until it is set (`on`), until a moment (`until`), from a
 * moment (`expiry`), by its value (`status`), while it holds an invitation (`token`), or in some other way (`unclear`).
 */
export type Ending = 'off' | 'on' | 'until' | 'expiry' | 'status' | 'token' | 'unclear';

/** Whose rows a table holds. A `link` is any row that gives a membership, a role or a permission. */
export type Holder = 'user' | 'organization' | 'link';

const OFF = `deleted? deletion removed? destroyed discarded trashed purged erased anonymi[sz]ed archived? disabled?
  deactivated? deactivation inactive suspend(ed)? suspension ban(ned)? block(ed)? lock(ed)?(out)? frozen revoked?
  revocation terminat(ed|ion) closed cancell?ed rejected declined denied expired left departed kicked offboarded
  deprovisioned retired paused prohibit(ed)?(login)? pending unconfirmed unapproved`;
const ON = 'active enabled activated accepted approved confirmed can(login|signin)';
const MOMENT = '(at|on|date|time|datetime|timestamp|ts|utc|unix|since|flag)*';
const INVITATION = 'invite invitation';

/** Whatever else its name says, a column with one of these words is worth a look. */
const GRAVE = /deleted|deletion|suspend|banned|deactivat|revoked|terminated/;
const ASIDE = /(by|byid|byuserid|reason|note|message|count|token)$|email|notif|password|factor|mfa|otp/;

const either = (list: string): string => `(${list.trim().replace(/\s+/g, '|')})`;

/** By the column's name and type alone. Undefined for a column that does not look as if it ends access. */
export function endingOf(table: SchemaTable, column: SchemaColumn, holder: Holder): Ending | undefined {
  const name = squash(column.name);
  const own = `${either(`is has was being date soft marked for as login signin ${OWN} ${INVITATION} ${noun(table.name)}`)}*`;
  const is = (...parts: string[]): boolean => pattern(own, ...parts).test(name);
  const { kind } = column;
  const moment = kind === 'time' || kind === 'integer' || kind === 'text';
  const invited = name.includes('invit');
  if (kind === 'json' || kind === 'array') return undefined;

  if (is('(activation|approval|lifecycle|employment)?', 'status state', '(id|code)?')) {
    const address = name === 'state' && table.columns.some((other) => /city|zip|postal/.test(squash(other.name)));
    return address ? undefined : 'status';
  }
  if (moment && is(OFF, 'until till to end ends expires expiry expiration', MOMENT)) return 'until';
  if (is(OFF, MOMENT) || (kind === 'boolean' && holder !== 'organization' && is('invited? awaiting.*'))) return 'off';
  if (is(ON, MOMENT) || (holder === 'link' && is('verified', MOMENT))) return 'on';
  if (holder !== 'organization' && kind !== 'boolean' && invited && is('token code')) return 'token';
  if (
    moment &&
    !invited &&
    is('(temporary|temp)?(access)?', 'expir(es?|y|ation) (valid|active)(until|to|through)', MOMENT)
  ) {
    return 'expiry';
  }
  if (holder === 'link') {
    if (column.nullable && is('joined', MOMENT) && column.fallback === null) return 'on';
    if (moment && column.nullable && is('requested', MOMENT)) return 'off';
    if (moment && is('(temporary|temp)?(access)?', 'end ends ended', MOMENT)) return 'expiry';
    if (moment && is('(temporary|temp)?(access)?', 'starts? validfrom notbefore', MOMENT)) return 'unclear';
  }
  return GRAVE.test(name) && !ASIDE.test(name) ? 'unclear' : undefined;
}

/** The key of a mapping that compares such a column with the clock, if there is one. */
export function momentKey({ kind }: SchemaColumn, ending: Ending, holder: Holder): string | undefined {
  if (kind !== 'time') return undefined;
  if (ending === 'until' && holder === 'user') return 'bannedUntil';
  return ending === 'expiry' && holder === 'link' ? 'expiresAt' : undefined;
}

export const LIVE_STATUS = pattern(
  'active activated accepted approved confirmed enabled joined member verified current live normal ok trial trialing',
);
export const DEAD_STATUS = pattern(`.*${either(`${OFF} invit request await waiting`)}.*`);
