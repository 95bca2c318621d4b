import { captureFunction } from './0004/capture.js';
import type { Migration } from './migration.js';

/**
 * A trigger named `rolecall_key_LABEL_…` has a lookup column in the place of the organization's. Its values are recorded
 * behind the label, so that they pass for no organization, and a null for nothing more than the empty value.
 * A trigger with an empty argument after its columns records a row without its id under a key that no entry lists.
 */
const RECORD = `insert into rolecall.outbox (user_id, organization_id)
      select u, case when everything then o
        when starts_with(tg_name, 'rolecall_key_') then concat(chr(1), split_part(tg_name, '_', 3), ':', o)
        when tg_nargs > 2 and tg_argv[tg_nargs - 1] = '' and u is null and (tg_argv[0] <> '' or o is null) then chr(1)
        else o end
      from unnest(users, organizations) changed (u, o);`;

/** Lets a trigger name the keys by which a joined table is looked up. */
export const KEYS: Migration = { name: '0007-keys', up: [captureFunction(RECORD)], down: [], objects: [] };
