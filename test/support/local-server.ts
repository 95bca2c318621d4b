import { Daemon, type ServerLaunch } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { eventually } from './eventually.js';
import { childrenOf, isAlive, signalAll } from './processes.js';

export interface ServerControls {
  /** Where the server keeps its data. In a container, the path is the container's. */
  dataDir: string;
  /** Ends the server for good and removes its data. */
  stop(): Promise<void>;
  /** SIGKILL. The data stays. */
  kill(): Promise<void>;
  /** Starts a killed server again, on the same port and data. */
  start(): Promise<void>;
  /** SIGSTOP: connections stay open and nothing answers. */
  freeze(): void;
  thaw(): void;
}

export async function startLocalServer(
  launch: ServerLaunch,
  dataDir: string,
  removeData: () => Promise<void>,
): Promise<ServerControls> {
  let daemon = await Daemon.start(launch).catch(async (error) => {
    await removeData();
    throw error;
  });

  const family = () => (daemon.running && daemon.pid ? [daemon.pid, ...childrenOf(daemon.pid)] : []);
  const thaw = () => signalAll(family(), 'SIGCONT');
  const freeze = () => {
    // The parent first, so that it forks no child that the list would miss.
    daemon.signal('SIGSTOP');
    signalAll(family(), 'SIGSTOP');
  };

  return {
    dataDir,
    freeze,
    thaw,
    async kill() {
      freeze();
      const pids = family();
      signalAll(pids, 'SIGKILL');
      await daemon.waitForExit();
      await eventually(() => {
        if (pids.some(isAlive)) throw new Error(`${launch.command} survived SIGKILL.`);
      });
    },
    async start() {
      if (!daemon.running) daemon = await Daemon.start(launch);
    },
    async stop() {
      thaw();
      await daemon.stop();
      await removeData();
    },
  };
}
