import type { AuthConfiguration } from './configuration.js';

// Some of Better Auth's options go into the source mapping, which cannot be compared without a database. The policy
// records them in comments, so that a change to one is drift all the same.

export interface OptionChange {
  readonly option: string;
  /** As JSON. */
  readonly before: string;
  readonly after: string;
  /** The key of the source mapping that must follow. */
  readonly key: string;
}

const HEADING =
  '# The source mapping was made for these options. `rolecall policy diff --auth` reports a change to one.';

const optionsOf = ({ organization, admin }: AuthConfiguration): { option: string; key: string; value: string }[] => [
  { option: 'defaultRole', key: 'users.defaultRole', value: JSON.stringify(admin?.defaultRole ?? null) },
  { option: 'dynamicAccessControl', key: 'organizationRoles', value: JSON.stringify(organization.dynamicRoles) },
];

export const optionLine = (option: string, value: string): string => `# better-auth ${option}: ${value}`;

export function optionsText(configuration: AuthConfiguration): string {
  const lines = optionsOf(configuration).map(({ option, value }) => optionLine(option, value));
  return `${[HEADING, ...lines].join('\n')}\n`;
}

/** An option that the policy does not record is not compared. */
export function changedOptions(policy: string, configuration: AuthConfiguration): OptionChange[] {
  return optionsOf(configuration).flatMap(({ option, key, value: after }) => {
    const before = new RegExp(`^\\s*${optionLine(option, '(.*)')}$`, 'm').exec(policy)?.[1]?.trim();
    return before === undefined || before === after ? [] : { option, before, after, key };
  });
}
