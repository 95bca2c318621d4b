import { spawn } from 'node:child_process';
import { Socket } from 'node:net';

/**
 * Runs a shell script if this process ends, however it ends, before the returned function is called.
 * No exit handler sees a SIGKILL, but the kernel still closes the pipe that the shell is reading.
 */
export function onAbandoned(script: string, ...args: string[]): () => void {
  const shell = spawn('/bin/sh', ['-c', `read -r _ || { ${script}; }`, 'rolecall-watchdog', ...args], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell there is only the ordinary clean-up, which needs no watchdog.
  shell.on('error', () => undefined);
  shell.stdin.on('error', () => undefined);
  shell.unref();
  if (shell.stdin instanceof Socket) shell.stdin.unref();
  return () => {
    if (!shell.stdin.writableEnded) shell.stdin.end('\n');
  };
}
