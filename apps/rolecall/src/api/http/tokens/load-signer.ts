import { readFile } from 'node:fs/promises';
import { readKey, Signer, type Key } from '#tokens';
import type { Config } from '../../../config/config.js';
import { decodeText } from '../../../config/decode-text.js';
import { StartError } from '../../../config/start.error.js';

/** The path is not quoted, since the variable may by mistake hold the key itself. */
async function loadKey(setting: string, path: string, half: 'private' | 'public'): Promise<Key> {
  try {
    return await readKey(decodeText(await readFile(path)), half);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const why = code ? `the file cannot be read (${code})` : message;
    throw new StartError(
      `Cannot use ${setting}: ${why}. Give the path of a key, such as \`openssl genpkey -algorithm ed25519\` makes.`,
    );
  }
}

export async function loadSigner(config: Config): Promise<Signer> {
  const key = await loadKey('ROLECALL_SIGNING_KEY', config.signingKeyPath ?? '', 'private');
  const paths = (config.publishedKeyPaths ?? '').split(',').map((path) => path.trim());
  const published = await Promise.all(
    paths
      .filter(Boolean)
      .map((path, index) => loadKey(`entry ${index + 1} of ROLECALL_PUBLISHED_KEYS`, path, 'public')),
  );
  return new Signer(key, published, { issuer: config.tokenIssuer, audience: config.tokenAudience });
}
