import { afterAll, beforeAll, describe } from '@jest/globals';
import { enforcementCases } from './enforcement.cases.js';
import { deletionCases } from './deletion.cases.js';
import { hookCases } from './hook.cases.js';
import { invitationCases } from './invitation.cases.js';
import { natsLoginCases } from './nats-login.cases.js';
import { refusalCases } from './refusal.cases.js';
import { outageCases } from './outage.cases.js';
import { publishingCases } from './publishing.cases.js';
import { raceCases } from './race.cases.js';
import { teamCases } from './team.cases.js';
import { startWorld, type World } from './world.js';

const world = {} as World;
beforeAll(async () => void Object.assign(world, await startWorld()));
afterAll(() => world.stop());

describe('publishing', () => publishingCases(world));
describe('enforcement', () => enforcementCases(world));
describe('a refused request', () => refusalCases(world));
describe('an invitation', () => invitationCases(world));
describe('deleting a user', () => deletionCases(world));
describe("the application's hooks", () => hookCases(world));
describe('races between two backends', () => raceCases(world));
describe('teams', () => teamCases(world));
describe('NATS logins', () => natsLoginCases(world));
describe('a NATS outage', () => outageCases(world));
