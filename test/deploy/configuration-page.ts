import 'reflect-metadata';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import '../../apps/rolecall/src/config/config.js';
import { SETTINGS, type SettingSpec } from '../../apps/rolecall/src/config/setting.js';
import { ROOT } from '../support/cli.js';

export const PAGE = join(ROOT, 'docs/reference/configuration.md');

const INTRODUCTION = `<!-- Written by \`npm run docs:config\` from apps/rolecall/src/config. Do not edit. -->

# Configuration

Settings come from the environment, then from \`.env\` in the working directory, which \`rolecall dev\` does not read. An
empty variable counts as unset. A start with bad settings fails, and names the variables without quoting their values.

A secret \`X\` may be given as a file instead, by its path in \`X_FILE\`. Setting both is a mistake. \`rolecall serve\` needs
\`DATABASE_URL\` and at least one key in \`ROLECALL_API_KEYS\`.`;

const ELSEWHERE = `## Other variables

| Variable | Read by |
| --- | --- |
| \`OTEL_*\` | Tracing: see [monitoring](../operations/monitoring.md) |
| \`PGPASSWORD\`, \`PGOPTIONS\` and the like | The Postgres driver |
| \`ROLECALL_URL\`, \`ROLECALL_API_KEY\` | \`rolecall check\`, for the server to ask and the key to present |`;

function row({ variable, default: fallback, required, secret, description, kind }: SettingSpec): string {
  const cells = [
    secret ? `\`${variable}\`, \`${variable}_FILE\`` : `\`${variable}\``,
    required ? 'required' : fallback ? `\`${fallback}\`` : 'none',
    description,
    kind.expected,
  ];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

export async function configurationPage(): Promise<string> {
  const table = [
    '| Variable | Default | Meaning | Takes |',
    '| --- | --- | --- | --- |',
    ...[...SETTINGS.values()].map(row),
  ];
  const page = [INTRODUCTION, '## Settings', table.join('\n'), ELSEWHERE].join('\n\n');
  return format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE });
}
