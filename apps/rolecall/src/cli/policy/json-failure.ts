import { describeFailure } from '../failure.js';

/** Under `--json`, a failure is a result too, with the position of each mistake. */
export async function reportingFailure(json: boolean | undefined, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!json) throw error;
    const { DocumentError } = await import('#policy');
    const mistakes = error instanceof DocumentError && { file: error.fileName, problems: error.problems };
    console.log(JSON.stringify({ ok: false, error: describeFailure(error), ...mistakes }));
    process.exitCode = 1;
  }
}
