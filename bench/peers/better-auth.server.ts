// Better Auth's own route, which reads the session and the member row for each check.
import { createServer } from 'node:http';
import { toNodeHandler } from 'better-auth/node';
import { createBetterAuth } from '../../test/support/better-auth.js';

const { auth, signUp } = await createBetterAuth(process.env.DATABASE_URL!, {
  overrides: { rateLimit: { enabled: false } },
});
const { headers } = await signUp('owner');
const { id } = await auth.api.createOrganization({ body: { name: 'Demo', slug: 'demo' }, headers });

createServer(toNodeHandler(auth)).listen(Number(process.env.PORT), '127.0.0.1', () =>
  console.log(`listening ${JSON.stringify({ organizationId: id, cookie: headers.get('cookie') })}`),
);
