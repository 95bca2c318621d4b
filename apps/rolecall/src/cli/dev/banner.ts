import type { CheckRequest } from '#permissions';
import { DEV_KEY } from '../../config/api-key.js';
import { scrubber } from '../../telemetry/redaction.js';
import type { Dependency } from './dependencies.js';

export interface Running {
  httpUrl: string;
  grpcAddress: string;
  postgres: Dependency;
  redis: Dependency;
  nats: Dependency;
  example: CheckRequest;
  /** Whether the demo's projects and documents are served. */
  projects: boolean;
}

const DEMO_GUIDE = `
In demo-org: demo-owner, demo-admin, demo-manager, demo-staff, demo-viewer, demo-member and demo-banned.
In demo-other-org: demo-other-owner, and demo-admin as a viewer. In neither: demo-superadmin.
`;

const PROJECTS_GUIDE = `
The project demo-website has the documents demo-handbook, demo-roadmap and demo-draft.
The project demo-finance has demo-budget and demo-expenses. The policy is policies/projects.yaml.
`;

export function banner({ httpUrl, grpcAddress, postgres, redis, nats, example, projects }: Running): string {
  return `
Rolecall is running, for development only.

  Console   ${httpUrl}/console/
  HTTP      ${httpUrl} (reference at ${httpUrl}/docs)
  gRPC      ${grpcAddress}
  API key   ${DEV_KEY}
  Postgres  ${describe(postgres)}
  Redis     ${describe(redis)}
  NATS      ${describe(nats)}

Try a check:

  curl -s ${httpUrl}/v1/check -H 'Authorization: Bearer ${DEV_KEY}' -H 'Content-Type: application/json' -d ${shellQuote(JSON.stringify(example))}
${postgres.given ? '' : revokeGuide(postgres.url ?? '') + DEMO_GUIDE}${projects ? PROJECTS_GUIDE : ''}
Press Ctrl-C to stop${postgres.given ? '' : ' and discard the demo data'}.
`;
}

function revokeGuide(databaseUrl: string): string {
  return `
Revoke it with any SQL client, and check again:

  psql ${databaseUrl} -c "delete from member where id = 'demo-org/demo-admin'"
`;
}

function describe({ url, given, note }: Dependency): string {
  if (url === undefined) return `none (${note})`;
  return `${given ? scrubber([])(url) : url} (${note})`;
}

/** Ids come from the user's database, and the line is made to be pasted into a shell. */
function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
