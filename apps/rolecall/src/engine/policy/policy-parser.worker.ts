import { parentPort, workerData } from 'node:worker_threads';
import { parseAndPack } from '#policy';

parentPort?.postMessage(parseAndPack(workerData as Uint8Array));
