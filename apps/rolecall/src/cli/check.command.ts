import { Command } from 'commander';

interface CheckOptions {
  org?: string;
  target?: string;
  resource?: string;
  context?: string;
  strong?: boolean;
  url?: string;
  json?: boolean;
}

const HELP = `
The server is --url, else ROLECALL_URL, else HOST and PORT. The key is ROLECALL_API_KEY, else the first of
ROLECALL_API_KEYS, else that of \`rolecall dev\`. A .env in this folder is read too.
For https, ROLECALL_CA names the authority to trust, and ROLECALL_CLIENT_CERT and ROLECALL_CLIENT_KEY a certificate.
The exit code is 0 for any answer, a denial included, and 1 if there was none.

Examples:
  rolecall check ann member:invite --org acme
  rolecall check ann card:write --resource card:42`;

export function checkCommand(): Command {
  return new Command('check')
    .description('ask a running server, and explain the answer')
    .argument('<user>', "the user's id")
    .argument('<permission>', 'a permission that the policy declares')
    .option('--org <id>', 'the organization; without it or a mapped resource, only platform roles count')
    .option('--target <id>', 'the user acted upon')
    .option('--resource <resource>', 'the resource: TYPE:ID, or {"type", "id", "properties"}')
    .option('--context <json>', 'an object for conditions')
    .option('--strong', 'see every change committed so far')
    .option('--url <url>', "the server's address")
    .option('--json', 'print the answer as JSON')
    .addHelpText('after', HELP)
    .action(async (userId: string, permission: string, options: CheckOptions) => {
      const { askServer } = await import('./check/ask-server.js');
      const { renderAnswer } = await import('./check/render-answer.js');
      const short = parseShort(options.resource);
      const request = {
        userId,
        permission,
        organizationId: options.org,
        targetUserId: options.target,
        resource: short ?? parseJson('--resource', options.resource, 'is neither TYPE:ID nor JSON'),
        context: parseJson('--context', options.context),
        consistency: options.strong ? 'strong' : undefined,
        explain: true,
      };
      const answer = await askServer(request, options.url);
      const asked = { ...request, isShort: short !== undefined };
      process.stdout.write(`${options.json ? JSON.stringify(answer) : renderAnswer(asked, answer)}\n`);
    });
}

/** A mapped type has no colon in its name, and an id may have any number. */
function parseShort(text: string | undefined): object | undefined {
  const [, type, id] = /^([A-Za-z][\w-]*):(.+)$/s.exec(text ?? '') ?? [];
  return type === undefined ? undefined : { type, id };
}

function parseJson(flag: string, text: string | undefined, fault = 'is not JSON'): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text, keepNumber);
  } catch (cause) {
    throw new Error(`${flag} ${fault}. Quote it for the shell, as in ${flag} '{"id":"42"}'.`, { cause });
  }
}

/** 1e999 is read as Infinity, which would be sent as null. Conditions refuse the largest number as they do Infinity. */
function keepNumber(_key: string, value: unknown): unknown {
  return value === Infinity || value === -Infinity ? Math.sign(value) * Number.MAX_VALUE : value;
}
