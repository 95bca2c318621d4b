import { afterAll, beforeAll, describe } from '@jest/globals';
import { enforcementCases } from './enforcement.cases.js';
import { outageCases } from './outage.cases.js';
import { publishingCases } from './publishing.cases.js';
import { raceCases } from './race.cases.js';
import { startWorld, type World } from './world.js';

const world = {} as World;
beforeAll(async () => void Object.assign(world, await startWorld()));
afterAll(() => world.stop());

describe('publishing', () => publishingCases(world));
describe('enforcement', () => enforcementCases(world));
describe('races between two backends', () => raceCases(world));
describe('a NATS outage', () => outageCases(world));
