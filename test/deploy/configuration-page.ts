import 'reflect-metadata';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import '../../apps/rolecall/src/config/config.js';
import { SETTINGS, type SettingSpec } from '../../apps/rolecall/src/config/setting.js';
import { ROOT } from '../support/cli.js';

export const PAGE = join(ROOT, 'docs/reference/configuration.md');

const INTRODUCTION = `<!-- Written by \`npm run docs:config\` from apps/rolecall/src/config. Do not edit. -->

# Configuration

This page lists every setting of a replica, which is one running Rolecall server. Settings are environment variables.
\`rolecall serve\` needs only a database and at least one API key:

\`\`\`sh
export DATABASE_URL=postgres://rolecall_service@db/app
export ROLECALL_API_KEYS="backend:check:$(openssl rand -hex 32)"
rolecall serve
\`\`\`

If a variable is not in the environment, Rolecall looks for it in the file \`.env\` in the working directory. The demo
server, \`rolecall dev\`, does not read that file. An empty variable counts as unset. If any settings are invalid,
Rolecall does not start, and its error names the variables without quoting their values.

Where the table gives a second name that ends in \`_FILE\`, you can keep the secret in a file and set that variable to the
file's path. Setting both variables is an error.

The table starts with the optional settings for [TLS](../operations/security.md) and for
[token exchange](../guides/tokens.md). The general settings follow, from \`DATABASE_URL\` on. The
[glossary](glossary.md) explains the terms.`;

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
