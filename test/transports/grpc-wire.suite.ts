import { once } from 'node:events';
import { connect, constants } from 'node:http2';
import { gzipSync } from 'node:zlib';
import { Client, compressionAlgorithms, credentials, Metadata, status } from '@grpc/grpc-js';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import pg from 'pg';
import { encodeRequest } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { CHECK_KEY } from '../support/replica.js';
import { runSql } from '../support/schema.js';
import { ALLOWED_CHECK } from './cases/case.js';
import type { World } from './world.js';

const SERVICE = '/rolecall.v1.PermissionService';
const HEADERS = {
  ':method': 'POST',
  ':path': `${SERVICE}/Check`,
  'content-type': 'application/grpc',
  authorization: `Bearer ${CHECK_KEY}`,
};
const MESSAGE = encodeRequest('check', ALLOWED_CHECK);
/** allowed = true, reason = "granted". */
const GRANTED = Buffer.from('\x08\x01\x12\x07granted');
const GZIP = { 'grpc-encoding': 'gzip' };

function frame(message, compressed = 0) {
  const prefix = Buffer.from([compressed, 0, 0, 0, 0]);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

async function outcome(stream) {
  const headers = {};
  for (const event of ['response', 'trailers']) stream.on(event, (sent) => Object.assign(headers, sent));
  const chunks = [];
  await once(
    stream.on('data', (chunk) => chunks.push(chunk)),
    'close',
  );
  return { headers, status: Number(headers['grpc-status']), body: Buffer.concat(chunks) };
}

/** What a client library would not send, or would hide. */
export function grpcWireSuite(world: () => World) {
  let session;
  beforeAll(() => void (session = connect(`http://${world().grpcAddress}`)));
  afterAll(() => session.destroy());

  const open = (headers = {}) => session.request({ ...HEADERS, ...headers });
  const send = (body, headers = {}) => outcome(open(headers).end(body));
  const expectGranted = async (call = send(frame(MESSAGE))) =>
    expect(await call).toMatchObject({ status: status.OK, body: frame(GRANTED) });

  it.each(['gzip', 'deflate'])('reads a request that grpc-js compressed with %s', async (name) => {
    const client = new Client(world().grpcAddress, credentials.createInsecure(), {
      'grpc.enable_http_proxy': 0,
      'grpc.default_compression_algorithm': compressionAlgorithms[name],
    });
    const metadata = Metadata.fromHttp2Headers({ authorization: HEADERS.authorization });
    const asIs = (bytes) => bytes;
    const answer = await new Promise((resolve) =>
      client.makeUnaryRequest(HEADERS[':path'], asIs, asIs, MESSAGE, metadata, (error, bytes) =>
        resolve(error ?? bytes),
      ),
    );
    client.close();
    expect(answer).toEqual(GRANTED);
  });

  it('reads a request that arrives a byte at a time', async () => {
    const stream = open();
    const call = outcome(stream);
    for (const byte of frame(MESSAGE)) await new Promise((resolve) => stream.write(Buffer.of(byte), resolve));
    stream.end();
    await expectGranted(call);
  });

  it('answers for the last of two user ids', async () => {
    const nobody = encodeRequest('check', { userId: 'nobody' });
    await expectGranted(send(frame(Buffer.concat([nobody, MESSAGE]))));
    const denied = await send(frame(Buffer.concat([MESSAGE, nobody])));
    expect(denied.body.toString()).toContain('unknown_user');
  });

  it.each([
    ['no message', Buffer.alloc(0), {}, status.UNIMPLEMENTED],
    ['two messages', Buffer.concat([frame(MESSAGE), frame(MESSAGE)]), {}, status.UNIMPLEMENTED],
    ['a message cut short', frame(MESSAGE).subarray(0, -1), {}, status.INTERNAL],
    ['compression without an encoding', frame(gzipSync(MESSAGE), 1), {}, status.INTERNAL],
    ['an unknown encoding', frame(MESSAGE, 1), { 'grpc-encoding': 'snappy' }, status.UNIMPLEMENTED],
    ['damaged gzip', frame(MESSAGE, 1), GZIP, status.INTERNAL],
    ['gzip that grows past 4 MiB', frame(gzipSync(Buffer.alloc(2 ** 22 + 1)), 1), GZIP, status.RESOURCE_EXHAUSTED],
    ['an unknown method', frame(MESSAGE), { ':path': `${SERVICE}/Other` }, status.UNIMPLEMENTED],
    ['an unknown health method', frame(MESSAGE), { ':path': '/grpc.health.v1.Health/Other' }, status.UNIMPLEMENTED],
    ['an unreadable timeout', frame(MESSAGE), { 'grpc-timeout': 'soon' }, status.INTERNAL],
  ])('refuses %s, and goes on', async (_name, body, headers, expected) => {
    const refusal = await send(body, headers);
    expect(refusal).toMatchObject({ status: expected, body: Buffer.alloc(0) });
    expect(refusal.headers['rolecall-code']).toBeUndefined();
    await expectGranted();
  });

  it('answers what is not gRPC with an HTTP error', async () => {
    expect((await send('{}', { 'content-type': 'application/json' })).headers[':status']).toBe(415);
    expect((await send('{}', { ':method': 'PUT' })).headers[':status']).toBe(405);
  });

  it('does not wait for the message of a call that it will refuse', async () => {
    expect((await outcome(open({ authorization: 'Bearer wrong' }))).status).toBe(status.UNAUTHENTICATED);
    const stream = open();
    stream.write(Buffer.from([0, 0xff, 0xff, 0xff, 0xff]));
    expect((await outcome(stream)).status).toBe(status.RESOURCE_EXHAUSTED);
  });

  it('ends the stream of a call whose deadline passes while it is still being sent', async () => {
    const refusals = () =>
      world().replica.metric('rolecall_errors_total', { transport: 'grpc', code: 'invalid_request' });
    const before = await refusals();
    const stream = open({ 'grpc-timeout': '20m' });
    stream.write(frame(MESSAGE).subarray(0, 8));
    expect((await outcome(stream)).status).toBe(status.DEADLINE_EXCEEDED);
    expect(stream.rstCode).toBe(constants.NGHTTP2_NO_ERROR);
    // It would be counted if the limit on a slow request had been what ended it.
    expect(await refusals()).toBe(before);
  });

  it('percent-encodes the details of an error', async () => {
    const { headers } = await send(frame(encodeRequest('check', { ...ALLOWED_CHECK, permission: '%é' })));
    expect(headers['grpc-message']).toContain('%25%C3%A9');
  });

  it('tells clients how many calls a connection may carry', () => {
    expect(session.remoteSettings.maxConcurrentStreams).toBe(1000);
  });

  it('goes on after calls that are cancelled, or pass their deadline, while Postgres is slow', async () => {
    const { url } = world().postgres;
    const list = { ':path': `${SERVICE}/ListMembers` };
    const body = frame(encodeRequest('listMembers', { organizationId: 'acme' }));
    const blocker = new pg.Client(url);
    await blocker.connect();
    try {
      await blocker.query('begin; lock table member');
      const cancelled = open(list).end(body);
      await eventually(async () => expect(await runSql(url, 'select from pg_locks where not granted')).not.toEqual([]));
      cancelled.close(constants.NGHTTP2_CANCEL);
      expect((await send(body, { ...list, 'grpc-timeout': '20m' })).status).toBe(status.DEADLINE_EXCEEDED);
    } finally {
      await blocker.end();
    }
    expect((await send(body, list)).status).toBe(status.OK);
    await expectGranted();
  });

  it('goes on after a connection is dropped in the middle of a watch and of a request', async () => {
    const other = connect(`http://${world().grpcAddress}`);
    const ignore = () => undefined;
    other.request(HEADERS).on('error', ignore).write(frame(MESSAGE).subarray(0, 8));
    const health = { ':path': '/grpc.health.v1.Health/Watch' };
    const watch = other.request({ ...HEADERS, ...health }).on('error', ignore);
    await once(watch.end(frame(Buffer.alloc(0))), 'data');
    other.destroy();
    const serving = await send(frame(Buffer.alloc(0)), { ':path': '/grpc.health.v1.Health/Check' });
    expect(serving).toMatchObject({ status: status.OK, body: frame(Buffer.of(8, 1)) });
    await expectGranted();
  });
}
