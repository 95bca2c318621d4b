import { expect, it } from '@jest/globals';
import { listen } from './listen.js';

const config = { host: '::1', port: 80, grpcPort: 81 };
const server = { address: () => ({ address: '::1', family: 'IPv6', port: 4321 }) };

it('gives the port that was opened, with an IPv6 host in brackets', async () => {
  expect(await listen('gRPC', config, server, async () => undefined)).toBe('[::1]:4321');
});

it.each([
  ['HTTP', 'EACCES', /^HTTP cannot listen on \[::1\]:80: .* Set PORT to 1024/],
  ['gRPC', 'EACCES', /^gRPC cannot listen on \[::1\]:81: .* Set GRPC_PORT to 1024/],
  ['gRPC', 'EADDRNOTAVAIL', /Set HOST to/],
  ['gRPC', 'EMFILE', /:81: the cause$/],
] as const)('says what to do when %s meets %s', async (transport, code, message) => {
  const bind = () => Promise.reject(Object.assign(new Error('the cause'), { code }));
  await expect(listen(transport, config, server, bind)).rejects.toThrow(message);
});
