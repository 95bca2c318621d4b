import { scrubber } from '../telemetry/redaction.js';

/** The error's sentence, without credentials; its stack too when `LOG_LEVEL` asks for detail. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return scrubber([])(String(error));
  const detailed = ['debug', 'trace'].includes(process.env.LOG_LEVEL ?? '');
  return scrubber([])((detailed || error.message === '' ? error.stack : undefined) ?? error.message);
}
