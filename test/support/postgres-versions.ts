import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import type { PostgresInstallation } from '../../apps/rolecall/src/cli/dev/postgres-installation.js';

/** The oldest and the newest that Rolecall claims. */
const POSTGRES_VERSIONS = [14, 18] as const;
export type PostgresVersion = (typeof POSTGRES_VERSIONS)[number];

/** For root, Postgres runs as `nobody`, who may have no way into the checkout. */
const CACHE =
  process.getuid?.() === 0
    ? '/var/cache/rolecall'
    : fileURLToPath(new URL('../../node_modules/.cache', import.meta.url));

const condaPrefix = (version: PostgresVersion) => join(CACHE, `postgresql-${version}`);

function findBin(version: PostgresVersion) {
  return [
    `/usr/lib/postgresql/${version}/bin`,
    `/usr/pgsql-${version}/bin`,
    `/opt/homebrew/opt/postgresql@${version}/bin`,
    join(condaPrefix(version), 'bin'),
  ].find((bin) => existsSync(join(bin, 'postgres')));
}

/** A distribution carries one version of Postgres, so the others come from conda-forge. */
export function installPostgresVersions() {
  const micromamba = findBinary('micromamba');
  if (!micromamba) return;
  for (const version of POSTGRES_VERSIONS.filter((version) => !findBin(version))) {
    console.error(`\nInstalling Postgres ${version} from conda-forge into ${condaPrefix(version)}.`);
    const source = ['--override-channels', '--channel', 'conda-forge', `postgresql=${version}`];
    execFileSync(micromamba, ['create', '--yes', '--quiet', '--prefix', condaPrefix(version), ...source], {
      stdio: ['ignore', 2, 2],
    });
  }
}

export function postgresOfVersion(version: PostgresVersion): PostgresInstallation {
  const bin = findBin(version);
  if (bin) return { bin, embedded: false };
  throw new Error(
    `This test needs Postgres ${version}. Install your system's package of that version, or put micromamba on PATH and the tests will install it.`,
  );
}
