import type { Reason } from './decision.js';
import type { DecidingEntry, HeldRole, ResourceName } from './explanation-parts.js';
import { EXPLAINED_KIND_LABELS } from './kind-labels.js';
import { quote } from './nearest.js';
import type { Question } from './question.js';
import { DIRECT } from './run-time-roles.js';

/** A decision in one sentence. */
export function summarize(
  reason: Reason,
  { permission, facts }: Question,
  entry: DecidingEntry | undefined,
  roles: readonly HeldRole[],
): string {
  const what = quote(permission);
  if (entry) return byEntry(reason, what, entry);
  if (reason === 'unknown_user') return 'There is no such user.';
  if (reason === 'user_disabled') return 'The user is banned or disabled, and so holds nothing.';
  if (reason === 'unknown_organization') return 'There is no such organization.';
  if (reason === 'unknown_resource') return 'There is no such resource, or it belongs to another organization.';
  if (reason === 'not_member') return `The user is not a member, and holds ${what} in no other way.`;

  const lack = facts.organization
    ? `None of the user's roles grants ${what}${facts.resource ? ` on ${describe(facts.resource)}` : ''}`
    : `No organization was given, and none of the user's platform roles grants ${what}`;
  const unknown = roles.filter(({ definedBy }) => definedBy === 'unknown').map(({ name }) => quote(name));
  const above = roles.filter(({ ignored }) => ignored === 'not_inherited').map(({ name }) => quote(name));
  const notes = [
    ...(above.length > 0 ? [`it does not inherit from ${[...new Set(above)].join(', ')}, held above it`] : []),
    ...(unknown.length > 0 ? [`the policy does not know ${unknown.join(', ')}`] : []),
  ];
  return `${[lack, ...notes].join('; ')}.`;
}

/** An id that is more than a word is quoted. */
const describe = ({ type, id }: ResourceName): string => `${type} ${/^[\w-]{1,80}$/.test(id) ? id : quote(id)}`;

function subjectOf({ kind, name, key, resource, through }: DecidingEntry): string {
  if (!resource)
    return `The ${EXPLAINED_KIND_LABELS[kind]} ${quote(name)}${key === 'below' ? ', held in an ancestor,' : ''}`;
  return `The role ${quote(name)} of ${describe(resource)}${through === undefined ? '' : `, through a row of ${quote(through)},`}`;
}

function byEntry(reason: Reason, what: string, entry: DecidingEntry): string {
  const { name, inheritedFrom, conditionResult, resource } = entry;
  if (name === DIRECT) {
    return `The user holds ${what} directly${resource ? ` on ${describe(resource)}` : ''}, and not through a role.`;
  }
  const who = subjectOf(entry);
  const errored = conditionResult === 'error';
  if (reason === 'denied_by_rule') {
    return `${who} denies ${what}${errored ? ', because its condition could not be evaluated' : ''}.`;
  }
  const grants = `${who} grants ${what}${inheritedFrom === undefined ? '' : ` through ${quote(inheritedFrom)}`}`;
  if (reason === 'granted') return `${grants}.`;
  return `${grants} only under a condition, which ${errored ? 'could not be evaluated' : 'does not hold'}.`;
}
