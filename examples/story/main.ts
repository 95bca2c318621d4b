import { Logger } from '@nestjs/common';
import { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { formOrganization } from './cast.js';
import { tellDocumentsStory } from './documents.story.js';
import { tellLeaveStory } from './leave.story.js';
import { startServices } from './services.js';

// This variable would switch Better Auth's telemetry on whatever its options say.
delete process.env.BETTER_AUTH_TELEMETRY;
Logger.overrideLogger(['error', 'warn']);

// On a signal, the watchdogs of `rolecall dev` end the servers and remove their folders.
const teardown = new Teardown();
try {
  const { authUrl, leaveUrl, documentsUrl } = await startServices(teardown);
  const auth = `${authUrl}/api/auth`;
  const cast = await formOrganization(auth);
  await tellLeaveStory(auth, leaveUrl, cast);
  await tellDocumentsStory(documentsUrl, cast);
  console.log('\nEvery step went as expected.');
} catch (error) {
  console.error('\nThe example failed.', error);
  process.exitCode = 1;
} finally {
  await teardown.run();
}
process.exit();
