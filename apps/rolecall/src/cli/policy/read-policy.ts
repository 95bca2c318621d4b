import type { Policy } from '#policy';

export async function readPolicy(path: string): Promise<Policy> {
  const { loadPolicy } = await import('#policy');
  const { readDocument } = await import('../../config/read-document.js');
  return loadPolicy(await readDocument(path), path);
}
