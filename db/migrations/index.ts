import { OUTBOX } from './0001-outbox.js';
import { STORE } from './0002-store.js';
import { TOKENS } from './0003-tokens.js';
import { HARMLESS } from './0004-harmless.js';
import { DEPARTURES } from './0005-departures.js';
import { DEFINITIONS } from './0006-definitions.js';
import { KEYS } from './0007-keys.js';
import { MAPPED_AUDIT } from './0008-mapped-audit.js';
import type { Migration } from './migration.js';

/** In the order of their names. A released migration never changes: add another instead. */
export const MIGRATIONS: readonly Migration[] = [
  OUTBOX,
  STORE,
  TOKENS,
  HARMLESS,
  DEPARTURES,
  DEFINITIONS,
  KEYS,
  MAPPED_AUDIT,
];
