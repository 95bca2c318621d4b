import 'reflect-metadata';
import { headers as newHeaders } from '@nats-io/transport-node';
import { ConsoleLogger } from '@nestjs/common';
import { ClientProxyFactory, NatsRecordBuilder, Transport } from '@nestjs/microservices';
import { connect, headers as oldHeaders } from 'nats';
import { firstValueFrom, timeout } from 'rxjs';
import { CALL_TIMEOUT_MS, fromProblem, headersFor, type Operation, type TestClient } from './test-client.js';

const SUBJECTS: Record<Operation, string> = {
  check: 'check',
  batchCheck: 'batch-check',
  checkRoleChange: 'check-role-change',
  listOrganizations: 'list-organizations',
  getPermissions: 'get-permissions',
  listMembers: 'list-members',
  listResources: 'list-resources',
  listResourceUsers: 'list-resource-users',
  filter: 'filter',
  getPolicy: 'get-policy',
};

function fill(headers, values) {
  for (const [name, value] of Object.entries(values)) headers.set(name, value);
  return headers;
}

/** Plain JSON, sent with the older `nats` 2.x client. */
export async function natsClient(url: string, key: string, prefix = 'rolecall', options = {}): Promise<TestClient> {
  const connection = await connect({ servers: url, ...options });
  return {
    async call(operation, input = {}, options) {
      const reply = await connection.request(`${prefix}.v1.${SUBJECTS[operation]}`, JSON.stringify(input), {
        headers: fill(oldHeaders(), headersFor(key, options)),
        timeout: CALL_TIMEOUT_MS,
      });
      const answer = reply.json<object>();
      if ('code' in answer) throw fromProblem(answer);
      return answer;
    },
    close: () => connection.close(),
  };
}

/** Tests restart NATS on purpose, and Nest's client would report each step of that. Anything else is still printed. */
class ProxyLogger extends ConsoleLogger {
  protected override printMessages(messages, ...rest) {
    const expected = /^Nats\w+: type: "(disconnect|update|reconnect)"/.test(String(messages[0]));
    if (!expected) super.printMessages(messages, ...rest);
  }
}

export async function clientProxyClient(url: string, key: string, prefix = 'rolecall'): Promise<TestClient> {
  const proxy = ClientProxyFactory.create({ transport: Transport.NATS, options: { servers: [url] } });
  Object.assign(proxy, { logger: new ProxyLogger() });
  await proxy.connect();
  return {
    async call(operation, input = {}, options) {
      const record = new NatsRecordBuilder(input).setHeaders(fill(newHeaders(), headersFor(key, options))).build();
      const answers = proxy.send(`${prefix}.v1.${SUBJECTS[operation]}`, record).pipe(timeout(CALL_TIMEOUT_MS));
      return firstValueFrom(answers).catch((error) => {
        throw error instanceof Error ? error : fromProblem(error);
      });
    },
    close: async () => proxy.close(),
  };
}
