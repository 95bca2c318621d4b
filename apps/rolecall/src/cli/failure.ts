import { scrubber } from '../telemetry/redaction.js';

/** The error's sentence, without credentials; its stack too when `LOG_LEVEL` asks for detail. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return scrubber([])(String(error));
  const detailed = ['debug', 'trace'].includes(process.env.LOG_LEVEL ?? '');
  return scrubber([])((detailed || error.message === '' ? error.stack : undefined) ?? error.message);
}

/** Under `--json`, a failure is a result too. `detailsOf` adds fields to it. */
export async function reportingFailure(
  json: boolean | undefined,
  work: () => Promise<void>,
  detailsOf?: (error: unknown) => Promise<object>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!json) throw error;
    console.log(JSON.stringify({ ok: false, error: describeFailure(error), ...(await detailsOf?.(error)) }));
    process.exitCode = 1;
  }
}
