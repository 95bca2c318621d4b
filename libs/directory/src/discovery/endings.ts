import { noun, pattern, squash, words } from './names.js';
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
  deprovisioned retired paused prohibit(ed)?(login)? unconfirmed unapproved inactivated exited resigned withdrawn
  expelled dismissed tombstoned waitlisted onhold
  pending(approval|confirmation|acceptance|activation|invite|invitation|delete|deletion|removal)?
  (needs|awaiting)(approval|confirmation)`;
const ON =
  'active enabled activated accepted approved confirmed (can|allow)(login|signin) (login|signin)allowed nonlocked';
const MOMENT = '(at|on|date|time|datetime|timestamp|ts|utc|unix|since|flag)*';
const INVITATION = 'invite invitation';

const PREFIX = 'is has was being date time soft marked scheduled to be for as login signin';

/** An organization's `membership_lock` or `invite_enabled` is a setting, and does not end the organization. */
const ABOUT_PEOPLE = /user|member|invit/;

/** Whatever else its name says, a column with one of these words is worth a look. */
const GRAVE = /deleted|deletion|suspend|banned|blocked|deactivat|revoked|terminated/;
const ASIDE = /(note|message|count|token)$|email|notif|password|factor|mfa|otp|terms|tos$|privacy/;

/** Who did it, or why. Such a column matters only where no other says that it was done. */
const DETAIL = /(by|byid|byuser|byuserid|reason)$/;

/** Names that end access in some applications and not in others. */
const DOUBTFUL = 'valid restricted dormant staged draft del deleteafter';
const DOUBTFUL_LINK = `current allow(ed)? granted hasaccess can(read|view|access) effect leave departure
  (approval|confirmation)required`;

/** An access list may have rows that take away what its other rows give. */
const OFF_LINK = 'deny excluded? forbid(den)?';

const either = (list: string): string => `(${list.trim().replace(/\s+/g, '|')})`;

/** By the column's name and type alone. Undefined for a column that does not look as if it ends access. */
export function endingOf(table: SchemaTable, column: SchemaColumn, holder: Holder): Ending | undefined {
  const name = squash(column.name);
  const subjects = `${OWN} ${INVITATION}`
    .split(' ')
    .filter((it) => holder !== 'organization' || !ABOUT_PEOPLE.test(it));
  const own = `${either(`${PREFIX} ${subjects.join(' ')} ${noun(table.name)}`)}*`;
  const is = (...parts: string[]): boolean => pattern(own, ...parts).test(name);
  const { kind } = column;
  const moment = kind === 'time' || kind === 'integer' || kind === 'text';
  const invited = name.includes('invit');
  if (kind === 'json' || kind === 'array') return undefined;

  if (
    is(
      `${either(`activation approval lifecycle employment ${holder === 'link' ? 'seat request join' : ''}`)}?`,
      'status state',
      '(id|code)?',
    )
  ) {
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
    is('(temporary|temp)?(access)?', 'expir(es?|y|ation) (valid|active|effective)(until|to|through)', MOMENT)
  ) {
    return 'expiry';
  }
  if (holder === 'link') {
    if (kind === 'boolean' && is(OFF_LINK)) return 'off';
    if (column.nullable && is('joined', MOMENT) && column.fallback === null) return 'on';
    if (moment && column.nullable && is('requested', MOMENT)) return 'off';
    if (moment && is('(temporary|temp)?(access)?', 'end ends ended', MOMENT)) return 'expiry';
    if (moment && is('(temporary|temp)?(access)?', 'starts? validfrom notbefore', MOMENT)) return 'unclear';
  }
  if (is(holder === 'link' ? `${DOUBTFUL} ${DOUBTFUL_LINK}` : DOUBTFUL, MOMENT)) return 'unclear';
  if (ASIDE.test(name)) return undefined;
  const parts = words(column.name).filter((word) => !pattern(own).test(word));
  const telling = pattern(`${OFF} ${ON}`);
  if (DETAIL.test(name)) {
    const [done = ''] = parts;
    const tells = (other: SchemaColumn): boolean => {
      const ending = DETAIL.test(squash(other.name)) ? undefined : endingOf(table, other, holder);
      return ending === 'status' || (ending !== undefined && squash(other.name).includes(done.slice(0, 5)));
    };
    return telling.test(done) && !table.columns.some(tells) ? 'unclear' : undefined;
  }
  // The flags and states of a membership are few, and nearly all about access. A user's are mostly settings.
  const state = holder === 'link' && /^(status|state)$/.test(parts.at(-1) ?? '');
  // A bare verb, as in `canDeleteProjects`, is something that one may do.
  const states = parts.filter((word) => /(ed|active|pending)$/.test(word) && word !== 'enabled' && telling.test(word));
  const flag = kind === 'boolean' && states.length > 0 && (holder === 'link' || /^admin|byadmin$/.test(name));
  return GRAVE.test(name) || state || flag ? 'unclear' : undefined;
}

/** The key of a mapping that compares such a column with the clock, if there is one. */
export function momentKey({ kind }: SchemaColumn, ending: Ending, holder: Holder): string | undefined {
  if (kind !== 'time') return undefined;
  if (ending === 'until' && holder === 'user') return 'bannedUntil';
  return ending === 'expiry' && holder === 'link' ? 'expiresAt' : undefined;
}

/** The last step first. Where an application has two of these, the earlier one may be only halfway in. */
const STEPS = [
  'active activated enabled joined member current live normal ok trial trialing',
  'confirmed approved',
  'accepted verified',
].map((names) => pattern(names));

export const isLive = (status: string): boolean => STEPS.some((step) => step.test(squash(status)));

/** Those of a column's values that surely mean active. */
export function liveStatuses(values: readonly string[]): string[] {
  return STEPS.map((step) => values.filter((it) => step.test(squash(it)))).find(({ length }) => length > 0) ?? [];
}

export const DEAD_STATUS = pattern(`.*${either(`${OFF} invit request await waiting`)}.*`);
