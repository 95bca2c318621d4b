import { count } from '../count.js';
import type { Finding } from './finding.js';

const LEVEL_WIDTH = 9;
const CHECK_WIDTH = 15;
const INDENT = ' '.repeat(LEVEL_WIDTH + CHECK_WIDTH);

export function report(findings: readonly Finding[]): string {
  const lines = findings.map(({ level, check, message, fix }) => {
    const text = fix === undefined ? message : `${message}\nFix: ${fix}`;
    return level.padEnd(LEVEL_WIDTH) + check.padEnd(CHECK_WIDTH) + text.replaceAll('\n', `\n${INDENT}`);
  });
  const total = (level: string): string => count(findings.filter((finding) => finding.level === level).length, level);
  return `${lines.join('\n')}\n\n${total('error')}, ${total('warning')}.`;
}
