import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { connect, headers as natsHeaders } from 'nats';
import { DocumentError, loadPolicy } from '#policy';
import { encodeRequest, grpcClient, Refusal } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { CHECK_KEY, type Replica } from '../support/replica.js';
import { awkward, damaged, nearly, sample } from './mutations.js';

const ids = { userId: 'member', organizationId: 'org' };
const resource = { type: 'leave', id: '1', properties: { days: 3 } };
const CHECK = {
  ...ids,
  permission: 'leave:approve',
  targetUserId: 'member',
  resource,
  context: { a: [1] },
  explain: true,
};
const json = (value: unknown) => Buffer.from(JSON.stringify(value));
const bytesOf = (good: object) => fc.oneof({ weight: 3, arbitrary: nearly(good).map(json) }, damaged(json(good)));

/** What a caller can be told about its own mistakes. Postgres is up, so a 503 would be a bad value that reached it. */
const FAIR = [200, 400, 401, 403, 404, 409, 413];

export function fuzzSuite(world: () => { replica: Replica; natsUrl: string }) {
  describe('fuzzing', () => {
    const unfair = async (requests: [method: string, path: string, body?: Buffer][]) => {
      const found = [];
      for (const [method, path, body] of requests) {
        const { status } = await world().replica.request(method, path, body);
        if (!FAIR.includes(status)) found.push([status, path.slice(0, 200), body?.toString().slice(0, 400)]);
      }
      return found;
    };

    it('finds no fault in any route that takes a body, starting from its documented example', async () => {
      const { paths } = (await world().replica.request('GET', '/openapi.json')).body;
      const examples = Object.entries(paths).flatMap(([path, { post }]) => {
        const example = JSON.stringify(post?.requestBody?.content['application/json'].example);
        return example
          ? [[path, JSON.parse(example.replaceAll('demo-org', 'org').replace(/demo-\w+/g, 'member'))]]
          : [];
      });
      expect(examples.length).toBeGreaterThan(10);
      const requests = [...examples, ['/v1/check', CHECK]].flatMap(([path, good]) =>
        sample(bytesOf(good), 50).map((body) => ['POST', path, body]),
      );
      expect(await unfair(requests)).toEqual([]);
    });

    it('finds no fault in any path, query or cursor', async () => {
      const { replica } = world();
      const { paths } = (await replica.request('GET', '/openapi.json')).body;
      const text = awkward.map((value) =>
        encodeURIComponent((typeof value === 'string' ? value : JSON.stringify(value)).toWellFormed()),
      );
      const requests = Object.entries(paths).flatMap(([path, { get }]) =>
        (get?.parameters ?? []).flatMap(({ name, in: place }) =>
          sample(text, 15).map((value) => {
            const filled = path.replace(/{(\w+)}/g, (_, each) => (each === name ? value : (ids[each] ?? 'x')));
            return ['GET', place === 'path' ? filled : `${filled}?${name}=${value}`];
          }),
        ),
      );
      await replica.request('POST', '/v1/admin/invalidate', ids);
      const { nextCursor } = (await replica.request('GET', '/v1/admin/audit-logs?limit=1')).body;
      const cursors = sample(damaged(Buffer.from(nextCursor)), 50).map((bytes) => encodeURIComponent(bytes.toString()));
      expect(
        await unfair([...requests, ...cursors.map((cursor) => ['GET', `/v1/admin/audit-logs?cursor=${cursor}`])]),
      ).toEqual([]);
    });

    it('gets an answer or a refusal to any gRPC message', async () => {
      const client = grpcClient(`127.0.0.1:${world().replica.grpcPort}`, CHECK_KEY);
      for (const bytes of sample(damaged(encodeRequest('check', CHECK)), 200)) {
        const outcome = await client.call('check', bytes).catch((error) => error);
        if (outcome instanceof Refusal) expect(['invalid_request', 'unknown_permission']).toContain(outcome.code);
        else expect(outcome).toMatchObject({ allowed: false });
      }
      await client.close();
    });

    it('gets a reply to any NATS request, and every event is counted', async () => {
      const { replica, natsUrl } = world();
      const nats = await connect({ servers: natsUrl });
      const headers = natsHeaders();
      headers.set('Authorization', `Bearer ${CHECK_KEY}`);
      for (const bytes of sample(fc.oneof(bytesOf(CHECK), bytesOf({ pattern: 'p', id: '1', data: CHECK })), 200)) {
        const reply = (await nats.request('rolecall.v1.check', bytes, { headers, timeout: 20_000 })).json();
        expect(FAIR).toContain((reply.err ?? reply).status ?? 200);
      }
      const events = sample(fc.oneof(bytesOf(ids), bytesOf({ specversion: '1.0', data: ids })), 300);
      for (const bytes of events) nats.publish('auth.member.removed', bytes);
      for (const bytes of sample(bytesOf({ changes: [ids], at: 1 }), 100)) nats.publish('rolecall.changes', bytes);
      await nats.drain();
      await eventually(async () =>
        expect(await replica.metric('rolecall_events_total', { type: 'member.removed' })).toBe(events.length),
      );
      expect(await replica.metric('rolecall_errors_total', { code: 'internal' })).toBe(0);
    });

    it.each(['default', 'sales-channel'])('loads or clearly refuses any damage to %s.yaml', (name) => {
      const good = readFileSync(new URL(`../../policies/${name}.yaml`, import.meta.url));
      const tokens = [
        '&a ',
        '*a ',
        '!!set ',
        '? ',
        '- ',
        ': ',
        '\n',
        '\t',
        '[',
        '{',
        '"',
        '>-',
        '---\n',
        '<<: ',
        '(',
        '~',
        '*',
      ];
      let refused = 0;
      for (const bytes of sample(damaged(good, tokens), 150)) {
        try {
          loadPolicy(bytes, name);
        } catch (error) {
          if (!(error instanceof DocumentError)) throw new Error(`${error}\n${bytes}`, { cause: error });
          refused++;
        }
      }
      expect(refused).toBeGreaterThan(30);
    });
  });
}
