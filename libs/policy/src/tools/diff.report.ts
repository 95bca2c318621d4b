import { labelOf } from '../entry-groups.js';
import type { Holders } from '../model.js';
import type { EntryChange, GrantChange, PolicyDiff, ResourceTypeChange, RuleChange } from './diff.js';
import type { Conditions, NameChanges } from './holding.js';
import type { Impact } from './impact.js';
import { describeGuests, INHERIT_MEANINGS } from './resource-words.js';
import { alignColumns } from './table.js';

export function describeDiff(diff: PolicyDiff): string {
  if (!diff.changed) return 'The two policies mean the same.';
  const { roleOrder } = diff;
  const order = roleOrder ? [`- ${roleOrder.before.join(', ')}`, `+ ${roleOrder.after.join(', ')}`] : [];
  return [
    ...section('permissions', signed(diff.permissions)),
    ...section('platform permissions', signed(diff.platformPermissions)),
    ...(diff.resources ?? []).map(describeResourceType),
    ...diff.entries.map(describeEntry),
    ...section('order of organization roles, which decides the primary role', order),
    ...(diff.assigns ?? []).map((change) => block(`whoever holds ${change.permission}`, signed(change, 'assigns '))),
    ...diff.rules.map(describeRule),
  ].join('\n\n');
}

const NOT_COUNTED =
  'These counts leave out resources. Nobody is counted for a change to a role on a resource, to "inherit" or to\n' +
  '"guests", and someone who loses a permission in an organization may still hold it on some resources.';

export function describeImpact(impact: Impact): string {
  return impact.resourcesNotCounted ? `${describeCounts(impact)}\n\n${NOT_COUNTED}` : describeCounts(impact);
}

function describeCounts({ total, touched, changes }: Impact): string {
  const summary = `This touches ${touched.members} of ${total.members} members and ${touched.users} of ${total.users} users.`;
  if (changes.length === 0) return summary;
  const verbs = { gains: 'gain', loses: 'lose', changes: 'have other conditions on' };
  const rows = changes.map(({ change, what, name, members, users }) => [
    `${verbs[change]} ${what === 'assigns' ? `the right to assign ${name}` : name}`,
    String(members),
    String(users),
  ]);
  return [summary, '', ...alignColumns([['', 'members', 'users'], ...rows])].join('\n');
}

function describeResourceType({ name, status, inherit, guests }: ResourceTypeChange): string {
  return block(`resource type ${name} (${status})`, [
    ...(inherit
      ? [`~ inherit: was ${inherit.before}; now ${inherit.after}, so ${INHERIT_MEANINGS[inherit.after]}`]
      : []),
    ...(guests
      ? [`~ guests: was ${String(guests.before)}; now ${String(guests.after)}, so ${describeGuests(guests.after)}`]
      : []),
  ]);
}

function describeEntry({ name, status, grants, assigns, holders, ...group }: EntryChange): string {
  return block(`${labelOf(group)} ${name} (${status})`, [
    ...grants.map(describeGrant),
    ...signed(assigns, 'assigns '),
    ...(holders ? [`~ holders: was ${range(holders.before)}; now ${range(holders.after)}`] : []),
  ]);
}

function describeGrant({ permission, key, before, after }: GrantChange): string {
  const what = key === 'below' ? `${permission} below` : permission;
  if (before && after) return `~ ${what}: was ${terms(before)}; now ${terms(after)}`;
  const conditions = before ?? after ?? [];
  return `${after ? '+' : '-'} ${what}${conditions.length > 0 ? ` ${terms(conditions)}` : ''}`;
}

function describeRule({ name, status, deny, when }: RuleChange): string {
  return block(`rule ${name} (${status})`, [
    ...signed(deny, 'denies '),
    ...(when?.before ? [`- ${terms([when.before])}`] : []),
    ...(when?.after ? [`+ ${terms([when.after])}`] : []),
  ]);
}

/** A condition may hold control characters, which could hide or fake a line of the report. */
function terms(conditions: Conditions): string {
  if (conditions.length === 0) return 'unconditional';
  const escape = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const oneLine = (source: string): string => source.replaceAll('\n', '\\n').replace(/\p{Cc}/gu, escape);
  return conditions.map((source) => `when ${oneLine(source)}`).join(', or ');
}

function range({ min, max, none }: Holders): string {
  if (none) return 'none';
  return max === null ? `${min} or more` : `${min} to ${max}`;
}

function signed({ added, removed }: NameChanges, lead = ''): string[] {
  return [...added.map((name) => `+ ${lead}${name}`), ...removed.map((name) => `- ${lead}${name}`)];
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [block(title, lines)] : [];
}

function block(title: string, lines: readonly string[]): string {
  return [title, ...lines.map((line) => `  ${line}`)].join('\n');
}
