import { spawnSync } from 'node:child_process';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { findOnMachine } from '../../apps/rolecall/src/cli/dev/postgres-installation.js';
import { dockerRuns } from './container-server.js';

interface PackageManager {
  name: 'apt-get' | 'dnf' | 'apk' | 'brew';
  refresh?: string[];
  install: string[];
}

interface Program {
  name: string;
  packages: Record<PackageManager['name'], string>;
  /** By default, a binary of that name is looked for. */
  isPresent?: () => boolean;
  /** Whether the tests can run it with Testcontainers instead. */
  hasContainer?: boolean;
}

/** Every program that the tests run. */
const PROGRAMS: Program[] = [
  {
    name: 'postgres',
    packages: { 'apt-get': 'postgresql', dnf: 'postgresql-server', apk: 'postgresql', brew: 'postgresql' },
    isPresent: () => findOnMachine() !== undefined,
    hasContainer: true,
  },
  {
    name: 'redis-server',
    packages: { 'apt-get': 'redis-server', dnf: 'redis', apk: 'redis', brew: 'redis' },
    hasContainer: true,
  },
  { name: 'nats-server', packages: everywhere('nats-server'), hasContainer: true },
  {
    name: 'pg_dump',
    packages: { 'apt-get': 'postgresql-client', dnf: 'postgresql', apk: 'postgresql-client', brew: 'postgresql' },
  },
  { name: 'pgbouncer', packages: everywhere('pgbouncer') },
  {
    name: 'chromium',
    packages: everywhere('chromium'),
    isPresent: () => (findBinary('chromium') ?? findBinary('chromium-browser')) !== undefined,
  },
  { name: 'prometheus', packages: everywhere('prometheus') },
  { name: 'openssl', packages: everywhere('openssl') },
  { name: 'curl', packages: everywhere('curl') },
];

const PACKAGE_MANAGERS: PackageManager[] = [
  { name: 'apt-get', refresh: ['update'], install: ['install', '--yes', '--no-install-recommends'] },
  { name: 'dnf', install: ['install', '--assumeyes'] },
  { name: 'apk', install: ['add'] },
  { name: 'brew', install: ['install'] },
];

function everywhere(name: string): Program['packages'] {
  return { 'apt-get': name, dnf: name, apk: name, brew: name };
}

const isMissing = ({ name, isPresent }: Program) => !(isPresent ? isPresent() : findBinary(name));
const namesOf = (programs: Program[]) => programs.map(({ name }) => name).join(', ');

/** A local binary if there is one, else a container if Docker runs, else the system's package. */
export function provideRequiredPrograms(): void {
  let missing = PROGRAMS.filter(isMissing);
  const inContainers = missing.filter((program) => program.hasContainer);
  if (inContainers.length > 0 && dockerRuns()) {
    console.error(`\nNot installed, so the tests use Testcontainers: ${namesOf(inContainers)}.`);
    missing = missing.filter((program) => !program.hasContainer);
  }
  if (missing.length === 0) return;

  const manager = PACKAGE_MANAGERS.find(({ name }) => findBinary(name));
  if (manager) install(manager, missing);
  const still = missing.filter(isMissing);
  if (still.length > 0) {
    throw new Error(
      `The tests need ${namesOf(still)}, which could not be installed. Install by hand, or start Docker.`,
    );
  }
}

function install(manager: PackageManager, programs: Program[]): void {
  const sudo = process.getuid?.() === 0 || manager.name === 'brew' ? [] : ['sudo'];
  const command = [...sudo, findBinary(manager.name)!];
  const installing = [...command, ...manager.install, ...programs.map(({ packages }) => packages[manager.name])];
  console.error(`\nThe tests need ${namesOf(programs)}. Installing with: ${installing.join(' ')}`);

  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  for (const [file, ...args] of manager.refresh ? [[...command, ...manager.refresh], installing] : [installing]) {
    spawnSync(file!, args, { stdio: 'inherit', env });
  }
}
