import { reportingFailure } from '../failure.js';

/** `reportingFailure`, with the position of each mistake in a policy. */
export function reportingMistakes(json: boolean | undefined, work: () => Promise<void>): Promise<void> {
  return reportingFailure(json, work, async (error) => {
    const { DocumentError } = await import('#policy');
    return error instanceof DocumentError ? { file: error.fileName, problems: error.problems } : {};
  });
}
