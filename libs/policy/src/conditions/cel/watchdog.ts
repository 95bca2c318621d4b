// eslint-disable-next-line no-restricted-imports -- It is used for its timeout alone, and does no I/O.
import { createContext, Script, type Context } from 'node:vm';

let sandbox: { readonly script: Script; readonly context: Context } | undefined;

/**
 * Runs `work`, and stops it wherever it is once `ms` have passed: a script's timeout is the only way to stop a match
 * that is under way. No `finally` within `work` runs then. Returns how long it had a processor.
 */
export function runFor(ms: number, work: () => void): number {
  const { script, context } = (sandbox ??= { script: new Script('work()'), context: createContext() });
  const [started, usage] = [performance.now(), process.cpuUsage()];
  context.work = work;
  try {
    script.runInContext(context, { timeout: Math.ceil(ms) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
  } finally {
    context.work = undefined;
  }
  const { user, system } = process.cpuUsage(usage);
  return Math.min(performance.now() - started, (user + system) / 1000);
}
