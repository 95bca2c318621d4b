import { lastNoun, noun, pattern, words } from './names.js';

// The words that applications use, as `noun` spells them.

const TENANTS: readonly (readonly [RegExp, number])[] = [
  [pattern('org tenant company workspace'), 10],
  [
    pattern(`team account realm namespace business shop store agency firm clinic practice school institution club
      community household family enterprise guild`),
    7,
  ],
  [pattern('project space site customer client merchant brand vendor partner'), 5],
  [pattern('group'), 3],
];

/** How surely a table of this name holds organizations, from 0 to 10. */
export function tenantWeight(name: string): number {
  return TENANTS.find(([names]) => names.test(lastNoun(name)))?.[1] ?? 0;
}

/** How surely a table of this name holds users, from 0 to 10. */
export function personWeight(name: string): number {
  if (noun(name) === 'user') return 10;
  if (/user(profile|account|entity)?$/.test(noun(name))) return words(name).length > 2 ? 6 : 8;
  return PERSON.test(lastNoun(name)) ? 4 : 0;
}

const PERSON = pattern('account person profile member employee identity login principal customer');

/** The words that may stand before `role`, `status` or `active` and leave the meaning as it is. */
export const OWN = 'user account member membership org organization organisation team workspace tenant company access';

export const MEMBERSHIP = /member|collaborat|staff|employee|employment|seat|participant|affiliation/;

/** Tables that pair a user with an organization and make nobody a member. */
const NOT_MEMBERSHIP = pattern(`.*invit.* .*request.* .*session.* .*token.* .*histor.* .*audit.* .*notification.*
  .*preference.* .*setting.* .*favou?rite.* .*message.* log event activity key secret ban banned block blocked follow
  follower star visit view application applicant waitlist subscription subscriber comment property archive backup bak
  old deleted removed former pending version mapping replica owner admin`);

export function deniesMembership(table: string, known: readonly string[]): boolean {
  const own = new Set(known.flatMap(words).map(noun));
  return words(table).some((word) => !own.has(noun(word)) && NOT_MEMBERSHIP.test(noun(word)));
}

/** A column that says who did something to a row, or who is above it, and not whom it is about. */
export const ACTOR =
  /by(user)?$|creator|author(?!i[sz])|inviter|owner|founder|manager|approver|reviewer|supervisor|sender|impersonat|referr|sponsor|report|modifi|updater|editor/;

/** A column that remembers an organization, and does not say that the row belongs to it. */
export const POINTER =
  /^(current|active|default|last|latest|recent|personal|selected|preferred|parent|previous|original|moved|invit|pending|requested)/;

export const ROLE_TABLE = /role(definition|type)?$|accesslevel$/;

export const PERMISSION = /permission|privilege|abilit|scope|entitlement/;

/** Stored names that give away a column of roles. */
export const ROLE_NAME = /owner|admin|member|manager|editor|viewer|guest|maintainer|moderator/i;

/** Tables that give people something on another table's rows. */
export const SHARING = pattern('permission access accesse share grant acl assignment assignee contributor');

/** What people are given something through. Of two, the later is given something on the earlier. */
export const GROUP = ['team', 'squad', 'crew', 'group'];

/** Tables whose rows hold those of other tables. */
export const CONTAINER = pattern(`project team workspace space folder directory collection board repo repository
  environment channel inbox site drive notebook`);

/** Tables that belong to an organization, and that nobody holds a role on. */
export const NOT_RESOURCE = pattern(`.*invit.* session token history audit log notification preference setting
  favou?rite star view activity verification migration role permission privilege member membership user .*owner reaction`);

/** A resource in which such a column is set is no longer there. */
export const GONE = /delet|remov|destroy|discard|trash|purg|eras|archiv|tombston/;

/** The steps of a resource's own life, such as those of a ticket or an order. They keep nobody from seeing it. */
export const WORKFLOW =
  /closed|cancel|reject|declin|approv|accept|confirm|pending|paused|onhold|(?<!b)lock|draft|staged/;
