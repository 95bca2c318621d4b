import { grpcClient } from './grpc.client.js';
import { httpClient } from './http.client.js';
import { clientProxyClient, natsClient } from './nats.client.js';
import type { TestClient } from './test-client.js';

export { encodeRequest } from './grpc.client.js';
export { Refusal, type CallOptions, type Operation, type TestClient } from './test-client.js';
export { grpcClient, httpClient, natsClient };

export const TRANSPORTS = ['http', 'grpc', 'nats', 'client-proxy'] as const;
export type TransportName = (typeof TRANSPORTS)[number];

export interface Endpoints {
  httpUrl: string;
  grpcAddress: string;
  natsUrl: string;
  natsPrefix?: string;
  key: string;
}

export async function connectClients(endpoints: Endpoints): Promise<Record<TransportName, TestClient>> {
  const { httpUrl, grpcAddress, natsUrl, natsPrefix, key } = endpoints;
  return {
    http: httpClient(httpUrl, key),
    grpc: grpcClient(grpcAddress, key),
    nats: await natsClient(natsUrl, key, natsPrefix),
    'client-proxy': await clientProxyClient(natsUrl, key, natsPrefix),
  };
}
