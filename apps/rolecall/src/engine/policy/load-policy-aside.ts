import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { inSlices, loadPackedPolicy, parseAndPack, type PackedDocument, type Policy } from '#policy';
import { packageFile } from '../../config/package-file.js';

/** Up to this size, parsing takes less time than starting a thread does. */
const SMALL_BYTES = 8 * 1024;

const PARSER = 'dist/apps/rolecall/src/engine/policy/policy-parser.worker.js';

/** `loadPolicy` for a replica that is serving. The YAML library cannot pause, so it gets a thread of its own. */
export async function loadPolicyAside(content: Buffer, fileName: string, signal: AbortSignal): Promise<Policy> {
  const inWorker = content.length > SMALL_BYTES && mayStartThreads();
  const packed = inWorker ? await parseInWorker(content, signal) : parseAndPack(content);
  return inSlices(loadPackedPolicy(packed, fileName), signal);
}

/** Node's `--permission` forbids them without `--allow-worker`. A reload that stalls is better than none. */
function mayStartThreads(): boolean {
  return (process as Partial<NodeJS.Process>).permission?.has('worker') ?? true;
}

async function parseInWorker(content: Buffer, signal: AbortSignal): Promise<PackedDocument> {
  const worker = new Worker(packageFile(PARSER), { workerData: content });
  // `once` hears of a failure. One that comes after it has stopped listening must not end the process.
  worker.on('error', () => undefined);
  try {
    const [packed] = (await once(worker, 'message', { signal })) as [PackedDocument];
    return packed;
  } finally {
    void worker.terminate();
  }
}
