import { execFileSync, spawnSync } from 'node:child_process';
import { eventually } from './eventually.js';
import type { ServerControls } from './local-server.js';

export interface ContainerSpec {
  image: string;
  port: number;
  command: string[];
  env?: Record<string, string>;
  dataDir: string;
  /** What the server logs once it accepts connections. */
  ready: RegExp;
}

export function dockerRuns(): boolean {
  return spawnSync('docker', ['info'], { stdio: 'ignore', timeout: 15_000 }).status === 0;
}

/** The host port is fixed, because Docker would choose another after a restart. */
export async function startContainerServer(spec: ContainerSpec, hostPort: number): Promise<ServerControls> {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(spec.image)
    .withCommand(spec.command)
    .withEnvironment(spec.env ?? {})
    .withExposedPorts({ container: spec.port, host: hostPort })
    .withWaitStrategy(Wait.forLogMessage(spec.ready))
    .start();

  // Testcontainers has no call to pause a container or to start a killed one.
  const docker = (...args: string[]) => execFileSync('docker', [...args, container.getId()], { encoding: 'utf8' });
  const status = () => docker('inspect', '--format', '{{.State.Status}}').trim();
  const thaw = () => void (status() === 'paused' && docker('unpause'));

  return {
    dataDir: spec.dataDir,
    freeze: () => void (status() === 'running' && docker('pause')),
    thaw,
    async kill() {
      thaw();
      if (status() === 'running') docker('kill');
      docker('wait');
    },
    async start() {
      if (status() !== 'exited') return;
      docker('start');
      const since = docker('inspect', '--format', '{{.State.StartedAt}}').trim();
      await eventually(() => {
        const { stdout, stderr } = spawnSync('docker', ['logs', '--since', since, container.getId()]);
        if (!spec.ready.test(`${stdout}${stderr}`)) throw new Error(`${spec.image} is not ready:\n${stderr}`);
      }, 60_000);
    },
    async stop() {
      thaw();
      await container.stop();
    },
  };
}
