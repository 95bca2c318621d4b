import { readFileSync } from 'node:fs';
import { expect, it } from '@jest/globals';
import { MESSAGES, messagesSource } from './messages-source.js';

it("has the client's types as the operations declare them (else: npm run client:types)", async () => {
  expect(readFileSync(MESSAGES, 'utf8')).toBe(await messagesSource());
});
