import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { PostgresOutbox } from '#changes';
import type { TestPostgres } from '../support/servers.js';
import { migrated, session } from './world.js';

const WRITERS = 3;
const STEPS = fc.array(
  fc.record({
    does: fc.constantFrom('write', 'write', 'commit', 'commit', 'rollback', 'heartbeat', 'heartbeat', 'drain'),
    writer: fc.nat(WRITERS - 1),
  }),
  { minLength: 10, maxLength: 40 },
);

export function markCases(postgres: () => TestPostgres) {
  it('reads exactly the committed rows that were not removed, however writers and heartbeats interleave', async () => {
    const url = await migrated(postgres());
    const [reader, ...writers] = await Promise.all(Array.from({ length: WRITERS + 1 }, () => session(url)));
    const outbox = new PostgresOutbox(reader, { watches: [], sourceFingerprint: '', readOnly: false });
    let serial = 0;

    const property = fc.asyncProperty(STEPS, async (steps) => {
      for (const writer of writers) await writer.query('rollback; begin');
      await reader.query('delete from rolecall.outbox');
      const uncommitted: string[][] = writers.map(() => []);
      let waiting: string[] = [];
      for (const { does, writer } of steps) {
        if (does === 'write') {
          uncommitted[writer].push(`u${++serial}`);
          await writers[writer].query(`insert into rolecall.outbox (user_id) values ('u${serial}')`);
        } else if (does === 'commit' || does === 'rollback') {
          await writers[writer].query(`${does}; begin`);
          const ended = uncommitted[writer].splice(0);
          if (does === 'commit') waiting.push(...ended);
        } else if (does === 'heartbeat') {
          await reader.query(`update rolecall.drainer set seen_at = 'epoch'`);
        }
        const { rows } = await outbox.read('stream');
        expect(rows.map(({ change }) => change.userId).sort()).toEqual(waiting.sort());
        if (does !== 'drain') continue;
        await outbox.remove(rows);
        waiting = [];
      }
    });
    await fc.assert(property, { seed: 11, numRuns: 60 });
  });
}
