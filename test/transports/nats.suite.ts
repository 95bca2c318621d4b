import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { connect, headers } from 'nats';
import { CHECK_KEY } from '../support/replica.js';
import { runSql } from '../support/schema.js';
import { ALLOWED_CHECK, GRANTED } from './cases/case.js';
import type { World } from './world.js';

const CHECK = 'rolecall.v1.check';
const BODY = JSON.stringify(ALLOWED_CHECK);

function withKey(name = 'Authorization') {
  const sent = headers();
  sent.set(name, `Bearer ${CHECK_KEY}`);
  return sent;
}

export function natsSuite(world: () => World) {
  let connection;
  beforeAll(async () => void (connection = await connect({ servers: world().nats.url })));
  afterAll(() => connection.close());

  const request = async (subject, payload, sent = withKey()) =>
    (await connection.request(subject, payload, { headers: sent, timeout: 20_000 })).json();

  it.each(['authorization', 'AUTHORIZATION'])('takes the key from a header named %s', async (name) => {
    expect(await request(CHECK, BODY, withKey(name))).toEqual(GRANTED);
  });

  it('reads JSON that starts with a byte order mark', async () => {
    expect(await request(CHECK, `\uFEFF${BODY}\r\n`)).toEqual(GRANTED);
  });

  it('takes no payload as no fields', async () => {
    expect(await request('rolecall.v1.get-policy', '')).toHaveProperty('version');
  });

  it.each([
    ['malformed JSON', '{"userId":', /JSON/],
    ['an id that is not UTF-8', Buffer.from(BODY.replace('admin', 'admin\xff'), 'latin1'), /UTF-8/],
    ['null', 'null', /object/],
    ['100,000 levels of nesting', `${BODY.slice(0, -1)},"context":{"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}}`, /32/],
  ])('refuses %s', async (_name, payload, cause) => {
    expect(await request(CHECK, payload)).toMatchObject({
      code: 'invalid_request',
      detail: expect.stringMatching(cause),
    });
  });

  it('refuses a header that cannot be read', async () => {
    const sent = withKey();
    sent.headers.set('not a name', ['x']);
    expect(await request(CHECK, BODY, sent)).toMatchObject({ code: 'invalid_request' });
  });

  it('does not take a string as a limit', async () => {
    const answer = await request('rolecall.v1.list-members', '{"organizationId":"acme","limit":"2"}');
    expect(answer).toMatchObject({ code: 'invalid_request', detail: expect.stringContaining('limit') });
  });

  it('names the subjects when asked on another', async () => {
    const answer = await request('rolecall.v1.batchCheck', BODY);
    expect(answer).toMatchObject({ code: 'not_found', detail: expect.stringContaining('rolecall.v1.batch-check') });
  });

  it('puts the id of an envelope on its answer and on its refusal', async () => {
    const envelope = JSON.stringify({ id: 'e1', pattern: CHECK, data: ALLOWED_CHECK });
    expect(await request(CHECK, envelope)).toEqual({ id: 'e1', response: GRANTED, isDisposed: true });
    expect(await request(CHECK, envelope, withKey('Other'))).toMatchObject({ id: 'e1', err: { status: 401 } });
  });

  it('ignores a message with no reply subject', async () => {
    const checks = () => world().replica.metric('rolecall_checks_total', { transport: 'nats' });
    const before = await checks();
    connection.publish(CHECK, BODY, { headers: withKey() });
    expect(await request(CHECK, BODY)).toEqual(GRANTED);
    expect(await checks()).toBe(before + 1);
  });

  it('shares requests with the rest of its queue group', async () => {
    const peer = connection.subscribe('rolecall.v1.*', {
      queue: 'rolecall',
      callback: (_error, message) => message.respond('{"reason":"peer"}'),
    });
    const checks = () => world().replica.metric('rolecall_checks_total', { transport: 'nats' });
    const before = await checks();
    const answers = await Promise.all(Array.from({ length: 60 }, () => request(CHECK, BODY)));
    await peer.drain();
    const byPeer = answers.filter(({ reason }) => reason === 'peer').length;
    expect(byPeer).toBeGreaterThan(0);
    expect((await checks()) - before).toBe(60 - byPeer);
  });

  it('says so when an answer is larger than the server will carry', async () => {
    // JSON spends six bytes on each of these characters.
    await runSql(
      world().postgres.url,
      `insert into organization (id, name, slug, "createdAt") values ('wide', 'wide', 'wide', now());
       insert into "user" (id, name, email, "emailVerified")
         select repeat(chr(1), 250) || n, 'wide', n || '@example.com', true from generate_series(1, 800) n;
       insert into member (id, "userId", "organizationId", role, "createdAt")
         select id, id, 'wide', 'viewer', now() from "user" where name = 'wide'`,
    );
    for (const client of [world().clients.nats, world().clients['client-proxy']]) {
      await expect(client.call('listMembers', { organizationId: 'wide', limit: 800 })).rejects.toMatchObject({
        code: 'too_large',
        detail: expect.stringContaining('max_payload'),
      });
    }
  });
}
