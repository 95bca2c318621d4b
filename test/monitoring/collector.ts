import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import protobuf from 'protobufjs';

/** The fields of OTLP's trace request that the tests read. */
const Request = protobuf
  .parse(
    `syntax = "proto3";
    message Request { repeated ResourceSpans resources = 1; }
    message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopes = 2; }
    message Resource { repeated Pair attributes = 1; }
    message ScopeSpans { repeated Span spans = 2; }
    message Span {
      bytes trace = 1; bytes parent = 4; string name = 5; int32 kind = 6; repeated Pair attributes = 9; Status status = 15;
    }
    message Status { int32 code = 3; }
    message Pair { string key = 1; Value value = 2; }
    message Value { oneof one { string text = 1; bool flag = 2; int32 whole = 3; double real = 4; } }`,
  )
  .root.lookupType('Request');

const toObject = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value[value.one]]));

const spansOf = (bytes) =>
  Request.decode(bytes).resources.flatMap(({ resource, scopes }) =>
    scopes
      .flatMap(({ spans }) => spans)
      .map(({ trace, parent, name, kind, attributes, status }) => ({
        traceId: Buffer.from(trace).toString('hex'),
        parentId: Buffer.from(parent).toString('hex'),
        name,
        kind,
        failed: status?.code === 2,
        attributes: toObject(attributes),
        service: toObject(resource.attributes)['service.name'],
      })),
  );

/** An OTLP/HTTP receiver on loopback. One that hangs reads what it is sent and never answers. */
export async function startCollector({ hangs = false } = {}) {
  const spans = [];
  const bodies = [];
  const server = createServer(async (request, response) => {
    if (request.url !== '/v1/traces') return void response.writeHead(404).end();
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    bodies.push(body);
    spans.push(...spansOf(body));
    if (!hangs) response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    spans,
    received: () => Buffer.concat(bodies).toString('latin1'),
    stop: () => server.close().closeAllConnections(),
  };
}
