import { expect, it } from '@jest/globals';

it('keeps a unit test from starting a program or a thread', async () => {
  await import('./unit-guard.js');
  const { runCli } = await import('./cli.js');
  const { Worker } = await import('node:worker_threads');
  await expect(runCli(['--version'])).rejects.toThrow('called execFile. Move it to test/.');
  expect(() => new Worker('', { eval: true })).toThrow('called Worker. Move it to test/.');
});
