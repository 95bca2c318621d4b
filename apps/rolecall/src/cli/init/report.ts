import { printable, type ExampleMember } from '#directory';
import { quote } from '#policy';
import type { InitResult } from './init.js';
import { ENV, POLICY, SOURCE } from './starter-files.js';

const REFUSALS = {
  unknown_user: 'denied, as the user is missing or filtered out',
  user_disabled: 'denied, as the user is disabled',
  unknown_organization: 'denied, as the organization is missing or filtered out',
};

const shown = (id: string): string => printable(quote(id));
const list = (names: readonly string[]): string => names.map(shown).join(', ');

function describeMember({ userId, organizationId, roles, platformRoles, refusal }: ExampleMember): string {
  const held = `${list(roles) || 'no role'}${platformRoles.length > 0 ? `; on the platform ${list(platformRoles)}` : ''}`;
  return `user ${shown(userId)} in ${shown(organizationId)}: ${refusal ? REFUSALS[refusal] : held}`;
}

function block(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [heading, ...lines.map((line) => `  ${line}`)] : [];
}

export function describeInit(result: InitResult): string {
  const { files, backups, warnings, tables, found, addedRoles, skippedRoles } = result;
  const added = [...addedRoles.orgRoles, ...addedRoles.platformRoles];
  const paragraphs = [
    found.length > 0 ? block('Found these tables:', found) : [`Found ${printable(tables)}.`],
    block('Some members, as Rolecall reads them:', result.examples.map(describeMember)),
    block('Other candidates. To choose one, run `rolecall init --force` with its flags:', result.alternatives),
    block(`Not read until you uncomment them in ${SOURCE}:`, result.offers),
    [...result.hazards.flatMap(({ message, fix }) => [`Warning: ${message}`, `  Fix: ${fix}`]), ...result.notes],
    [
      `Wrote ${files.join(', ')}. The API keys are in ${ENV}: keep it out of git.`,
      backups.length > 0 && `What was replaced is in ${backups.join(', ')}.`,
      ...warnings,
      added.length > 0 && `These stored roles hold nothing until you edit ${POLICY}: ${list(added)}.`,
      skippedRoles > 0 && `Stored role names left out: ${skippedRoles}. \`rolecall doctor\` shows them.`,
      `Next: review ${files.filter((file) => file !== ENV).join(' and ')}, then run \`rolecall migrate\` and \`rolecall serve\` here.`,
    ].filter((line) => line !== false),
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
