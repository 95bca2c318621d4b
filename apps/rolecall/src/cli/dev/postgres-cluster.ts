import { spawnSync } from 'node:child_process';
import { chmod, chown, mkdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Daemon, type Launch, type ServerLaunch } from './daemon.js';
import { LOOPBACK } from './ports.js';
import { copyEmbedded, missingLinks, type PostgresInstallation } from './postgres-installation.js';
import { createTempFolder, type TempFolder } from './temp-folder.js';

/** Postgres refuses to run as root. `nobody` is on every system, which `postgres` is not. */
const NOBODY = process.platform === 'darwin' ? -2 : 65_534;
const ACCOUNT = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

/** The data is thrown away, so nothing waits for the disk; and nothing is kept outside the data folder. */
const SETTINGS = [
  `listen_addresses=${LOOPBACK}`,
  'unix_socket_directories=',
  'fsync=off',
  'full_page_writes=off',
  'shared_buffers=32MB',
  'max_connections=200',
  ...(process.platform === 'win32' ? [] : ['dynamic_shared_memory_type=mmap']),
];

function accountCanRun(path: string): boolean {
  return !ACCOUNT || spawnSync('/bin/sh', ['-c', 'test -x "$1"', 'sh', path], { ...ACCOUNT, cwd: '/' }).status === 0;
}

/** A throwaway Postgres data folder, and the commands that fill and serve it. */
export class PostgresCluster {
  readonly dataDir: string;

  private constructor(
    private readonly folder: TempFolder,
    private readonly bin: string,
  ) {
    this.dataDir = join(folder.path, 'data');
  }

  static async create({ bin, embedded }: PostgresInstallation): Promise<PostgresCluster> {
    const folder = createTempFolder('postgres', accountCanRun(tmpdir()) ? tmpdir() : '/tmp');
    try {
      const needsCopy = embedded && (missingLinks(bin).length > 0 || !accountCanRun(join(bin, 'postgres')));
      const cluster = new PostgresCluster(folder, needsCopy ? await copyEmbedded(bin, folder.path) : bin);
      await mkdir(cluster.dataDir, { mode: 0o700 });
      if (ACCOUNT) {
        await chmod(folder.path, 0o755);
        await chown(cluster.dataDir, ACCOUNT.uid, ACCOUNT.gid);
      }
      return cluster;
    } catch (error) {
      await folder.remove();
      throw error;
    }
  }

  /** Creates the superuser `postgres`. Without a password, every local connection is trusted. */
  async initialize(password?: string): Promise<void> {
    const args = ['-D', this.dataDir, '-U', 'postgres', '-E', 'UTF8', '--locale=C', '--no-sync', '--wal-segsize=1'];
    if (password === undefined) return Daemon.run(this.program('initdb', [...args, '--auth=trust']));

    const file = join(this.folder.path, 'password');
    await writeFile(file, password, { mode: 0o600 });
    if (ACCOUNT) await chown(file, ACCOUNT.uid, ACCOUNT.gid);
    await Daemon.run(this.program('initdb', [...args, '--auth=scram-sha-256', `--pwfile=${file}`]));
    await rm(file);
  }

  launch(port: number): ServerLaunch {
    const settings = SETTINGS.flatMap((setting) => ['-c', setting]);
    return {
      ...this.program('postgres', ['-D', this.dataDir, '-p', String(port), ...settings]),
      ready: /ready to accept connections/,
    };
  }

  remove(): Promise<void> {
    return this.folder.remove();
  }

  private program(name: string, args: string[]): Launch {
    return {
      command: join(this.bin, name),
      args,
      cwd: this.folder.path,
      // The caller's locale may not be installed, and its PG* variables are meant for another server.
      env: { LC_ALL: 'C', TZ: 'UTC', PATH: process.env.PATH },
      stopSignal: 'SIGQUIT',
      ...ACCOUNT,
    };
  }
}
