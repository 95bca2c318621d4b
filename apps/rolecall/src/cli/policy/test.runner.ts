import { dirname, isAbsolute, join } from 'node:path';
import { DocumentError, loadPolicy, runSuite, TestFile, type Problem, type Suite, type SuiteResult } from '#policy';
import { readDocument } from '../../config/read-document.js';
import { StartError } from '../../config/start.error.js';

export interface FileProblem extends Partial<Problem> {
  readonly file: string;
  readonly message: string;
}

export type FileResult =
  | ({ readonly file: string; readonly ok: boolean; readonly policy: string } & SuiteResult)
  | { readonly file: string; readonly ok: false; readonly problems: readonly FileProblem[] };

/** A file that cannot be run is a result too, so that it hides no other file's. */
export async function runTestFile(file: string, requireCoverage: boolean): Promise<FileResult> {
  try {
    const { suite, policyPath } = await loadSuite(file);
    const result = runSuite(suite);
    const ok = result.failures.length === 0 && !(requireCoverage && result.coverage.uncovered.length > 0);
    return { file, ok, policy: policyPath, ...result };
  } catch (error) {
    if (error instanceof StartError) return { file, ok: false, problems: [{ file, message: error.message }] };
    if (!(error instanceof DocumentError)) throw error;
    return { file, ok: false, problems: error.problems.map((problem) => ({ file: error.fileName, ...problem })) };
  }
}

export async function loadSuite(file: string): Promise<{ suite: Suite; policyPath: string }> {
  const test = new TestFile(await readDocument(file), file);
  const { text, line, column } = test.policyPath;
  const policyPath = isAbsolute(text) ? text : join(dirname(file), text);
  const content = await readDocument(policyPath).catch((error: unknown) => {
    throw error instanceof StartError ? new DocumentError(file, [{ line, column, message: error.message }]) : error;
  });
  return { suite: test.against(loadPolicy(content, policyPath)), policyPath };
}
