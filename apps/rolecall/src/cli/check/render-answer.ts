import type { CheckResponse } from '#permissions';
import { EXPLAINED_KIND_LABELS, type DecidingEntry, type HeldRole, type ResourceName } from '#policy';

interface Asked {
  readonly userId: string;
  readonly permission: string;
  readonly organizationId: string | undefined;
  readonly resource?: unknown;
  /** Whether the resource was written as TYPE:ID. */
  readonly isShort?: boolean;
}

// Scripts may read this output, so a type keeps its short label here.
const KINDS = { ...EXPLAINED_KIND_LABELS, orgType: 'type', resourceRole: 'role' };
const ORIGINS = {
  policy: '',
  custom: 'a custom role',
  organizationRole: "defined in the organization's role table",
  malformed: 'its row is malformed, so it grants nothing',
  unknown: 'NOT IN THE POLICY, so it grants nothing',
};
const IGNORED = {
  not_member: 'IGNORED, because the user is not a member of the organization',
  not_inherited: 'IGNORED, because it does not come down to this resource',
};
const BROKEN_PATH =
  'and no further: a parent is missing or in another organization, or there is a cycle or too deep a tree';

/** Quotes what has spaces, and escapes what a terminal would act on or not show. */
function show(text: string): string {
  return /^[^\s\p{C}"]+$/u.test(text) ? text : printable(JSON.stringify(text));
}

function printable(text: string): string {
  return text.replace(/\p{C}/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`);
}

const named = ({ type, id }: ResourceName): string => `${show(type)} ${show(id)}`;

function placeOf({ source, organizationId, resource }: HeldRole, here: string | undefined): string {
  if (resource) return ` on ${named(resource)}`;
  if (organizationId === undefined) return '';
  const ancestor = here === undefined || organizationId === here ? '' : 'the ancestor ';
  return ` ${source === 'type' ? 'of' : 'in'} ${ancestor}${show(organizationId)}`;
}

/** `here` is the organization that the check was about, if that is known. */
function describeRole(role: HeldRole, here: string | undefined): string {
  const { kind, source, through, ignored, definedBy, suggestion, expiresAt } = role;
  const notes = [
    `${KINDS[kind]}${placeOf(role, here)}`,
    through !== undefined && `through a row of ${show(through)}`,
    ignored && IGNORED[ignored],
    source === 'grant' && `granted${expiresAt === undefined ? '' : ` until ${expiresAt}`}`,
    ORIGINS[definedBy],
    suggestion !== undefined && `did you mean ${show(suggestion)}?`,
  ];
  return notes.filter(Boolean).join('; ');
}

function describeEntry({
  kind,
  name,
  inheritedFrom,
  resource,
  through,
  key,
  pattern,
  condition,
  conditionResult,
  line,
}: DecidingEntry): string[] {
  const inherited = inheritedFrom === undefined ? '' : `, from ${show(inheritedFrom)}`;
  const holder = name === '' ? 'held directly' : `${KINDS[kind]} ${show(name)}`;
  const place = resource ? ` on ${named(resource)}` : '';
  const position = line === undefined ? '' : ` (policy line ${line})`;
  return [
    `${holder}${place}${inherited}: ${key} ${show(pattern)}${position}`,
    ...(through === undefined ? [] : [`through a row of ${show(through)}`]),
    ...(condition === undefined
      ? []
      : [`when ${condition.replace(/\s+/g, ' ')}`, `which gave: ${conditionResult ?? ''}`]),
  ];
}

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line}`)];

/** With any other reason, an answer that has no path is about a type that is not mapped. */
const PATHLESS_REASONS = ['unknown_user', 'user_disabled', 'unknown_resource'];

/** The resource that was looked up, or was meant to be. One that is sent as JSON may only be there for conditions. */
function soughtIn({ resource, isShort }: Asked, reason: string): ResourceName | undefined {
  const { type, id } = (resource ?? {}) as Record<string, unknown>;
  const isSought = isShort || reason === 'unknown_resource';
  return isSought && typeof type === 'string' && typeof id === 'string' ? { type, id } : undefined;
}

export function renderAnswer(asked: Asked, { allowed, reason, stale, explanation }: CheckResponse): string {
  const { userId, permission } = asked;
  const { summary = '', roles = [], decidedBy, wouldGrant = [], path = [] } = explanation ?? {};
  const top = path.find(({ type }) => type === 'organization');
  const organizationId = asked.organizationId ?? top?.id;
  const sought = soughtIn(asked, reason);
  const resource = path[0] ?? (PATHLESS_REASONS.includes(reason) ? sought : undefined);
  const place = [
    ...(resource ? [`on ${named(resource)}`] : []),
    ...(organizationId === undefined ? [] : [`in ${show(organizationId)}`]),
  ].join(' ');
  const width = Math.max(0, ...roles.map(({ name }) => show(name).length));
  const held = roles.map((role) => `${show(role.name).padEnd(width)}  ${describeRole(role, organizationId)}`);
  const lines = [
    `${allowed ? 'ALLOWED' : 'DENIED'} (${reason}): ${show(userId)}, ${show(permission)}, ${place || 'on the platform'}`,
    summary,
    ...(stale ? ['Postgres is down, so this answer may be out of date.'] : []),
    ...(sought && !resource
      ? [`The source mapping has no type ${show(sought.type)}, so the resource was not looked up.`]
      : []),
    ...section('Path', [...path.map(named), ...(path.length > 0 && !top ? [BROKEN_PATH] : [])]),
    ...section('Roles held', held),
    ...section('Decided by', decidedBy ? describeEntry(decidedBy) : []),
    ...section('Would be granted by', wouldGrant.length > 0 ? [wouldGrant.map(show).join(', ')] : []),
  ];
  return lines.map(printable).join('\n');
}
