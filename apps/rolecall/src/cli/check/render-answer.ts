import type { CheckResponse } from '#permissions';
import { EXPLAINED_KIND_LABELS, type DecidingEntry, type HeldRole } from '#policy';

interface Asked {
  readonly userId: string;
  readonly permission: string;
  readonly organizationId: string | undefined;
}

// Scripts may read this output, so a type keeps its short label here.
const KINDS = { ...EXPLAINED_KIND_LABELS, orgType: 'type' };
const ORIGINS = {
  policy: '',
  custom: 'a custom role',
  organizationRole: "defined in the organization's role table",
  malformed: 'its row is malformed, so it grants nothing',
  unknown: 'NOT IN THE POLICY, so it grants nothing',
};

/** Quotes what has spaces, and escapes what a terminal would act on or not show. */
function show(text: string): string {
  return /^[^\s\p{C}"]+$/u.test(text) ? text : printable(JSON.stringify(text));
}

function printable(text: string): string {
  return text.replace(/\p{C}/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`);
}

function describeRole(role: HeldRole, asked: Asked): string {
  const { kind, source, organizationId, definedBy, suggestion, expiresAt } = role;
  const ancestor = organizationId === asked.organizationId ? '' : 'the ancestor ';
  const place =
    organizationId === undefined ? '' : ` ${source === 'type' ? 'of' : 'in'} ${ancestor}${show(organizationId)}`;
  const notes = [
    `${KINDS[kind]}${place}`,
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
  key,
  pattern,
  condition,
  conditionResult,
  line,
}: DecidingEntry): string[] {
  const inherited = inheritedFrom === undefined ? '' : `, from ${show(inheritedFrom)}`;
  const position = line === undefined ? '' : ` (policy line ${line})`;
  return [
    `${name === '' ? 'held directly' : `${KINDS[kind]} ${show(name)}`}${inherited}: ${key} ${show(pattern)}${position}`,
    ...(condition === undefined
      ? []
      : [`when ${condition.replace(/\s+/g, ' ')}`, `which gave: ${conditionResult ?? ''}`]),
  ];
}

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line}`)];

export function renderAnswer(asked: Asked, { allowed, reason, stale, explanation }: CheckResponse): string {
  const { userId, permission, organizationId } = asked;
  const { summary = '', roles = [], decidedBy, wouldGrant = [] } = explanation ?? {};
  const place = organizationId === undefined ? 'on the platform' : `in ${show(organizationId)}`;
  const width = Math.max(0, ...roles.map(({ name }) => show(name).length));
  const held = roles.map((role) => `${show(role.name).padEnd(width)}  ${describeRole(role, asked)}`);
  const lines = [
    `${allowed ? 'ALLOWED' : 'DENIED'} (${reason}): ${show(userId)}, ${show(permission)}, ${place}`,
    summary,
    ...(stale ? ['Postgres is down, so this answer may be out of date.'] : []),
    ...section('Roles held', held),
    ...section('Decided by', decidedBy ? describeEntry(decidedBy) : []),
    ...section('Would be granted by', wouldGrant.length > 0 ? [wouldGrant.map(show).join(', ')] : []),
  ];
  return lines.map(printable).join('\n');
}
