import { writeFileSync } from 'node:fs';
import { MESSAGES, messagesSource } from './messages-source.js';

writeFileSync(MESSAGES, await messagesSource());
