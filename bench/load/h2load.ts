import { execFile } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client, credentials, Metadata } from '@grpc/grpc-js';
import type { Pair } from '../dataset.js';
import type { Machine } from '../machine.js';
import { percentiles } from '../statistics.js';
import type { Measure } from './sample.js';

export interface GrpcLoad {
  address: string;
  path: string;
  headers?: Record<string, string>;
  /** Calls in flight on each connection. One unless given. */
  streams?: number;
  encode(pair: Pair): Uint8Array;
  isAllowed(response: Buffer): boolean;
}

const FRAME_HEADER = 5;

/** Returns the size of the last response. */
export async function verifyGrpc(load: GrpcLoad, pairs: Pair[]) {
  const client = new Client(load.address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  const metadata = Metadata.fromHttp2Headers(load.headers ?? {});
  const call = promisify(client.makeUnaryRequest.bind(client));
  const asIs = (bytes: Buffer) => bytes;
  let size = 0;
  for (const pair of pairs) {
    const response = await call(load.path, asIs, asIs, Buffer.from(load.encode(pair)), metadata);
    if (load.isAllowed(response) !== pair.allowed) throw new Error(`Wrong answer from ${load.path}.`);
    size = response.length;
  }
  client.close();
  return size;
}

/** h2load sends one body for a whole run, so each run takes the next pair. A failed call would have no message. */
export function grpcMeasure(machine: Machine, load: GrpcLoad, pairs: Pair[]): Measure {
  const [body, log] = ['grpc-body', 'grpc-log'].map((name) => join(machine.folder, name));
  const headers = Object.entries({ 'content-type': 'application/grpc', te: 'trailers', ...load.headers });
  const { streams = 1 } = load;
  let runs = 0;

  return async ({ seconds, connections }) => {
    const pair = pairs[runs++ % pairs.length];
    const size = FRAME_HEADER + (await verifyGrpc(load, [pair]));
    const message = load.encode(pair);
    const header = Buffer.alloc(FRAME_HEADER);
    header.writeUInt32BE(message.length, 1);
    writeFileSync(body, Buffer.concat([header, message]));
    rmSync(log, { force: true });

    const flags = [
      `-c${connections}`,
      `-m${streams}`,
      `-D${seconds}`,
      `-d${body}`,
      ...headers.map(([name, value]) => `-H${name}: ${value}`),
    ];
    const { stdout } = await promisify(execFile)('h2load', [
      ...flags,
      `--log-file=${log}`,
      `http://${load.address}${load.path}`,
    ]);
    const [succeeded, failed, data] = [/(\d+) succeeded/, /(\d+) failed/, /\((\d+)\) data/].map((field) =>
      Number(field.exec(stdout)?.[1]),
    );
    if (failed !== 0 || Math.abs(data / size - succeeded) > connections * streams)
      throw new Error(`${load.path} failed:\n${stdout}`);
    const lines = readFileSync(log, 'utf8').trim().split('\n');
    return { rate: succeeded / seconds, ...percentiles(lines.map((line) => Number(line.split('\t')[2]) / 1000)) };
  };
}
