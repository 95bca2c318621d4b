import type { FailedCase, Mismatch, Outcome } from '#policy';
import { count } from '../count.js';
import type { FileProblem, FileResult } from './test.runner.js';

const MAX_SHOWN = 10;

export function describeResult(result: FileResult): string {
  if ('problems' in result) {
    const summary = `FAIL ${result.file}: not run, ${count(result.problems.length, 'mistake')}`;
    return [...result.problems.map(describeProblem), summary].join('\n');
  }
  const { file, policy, ok, cases, decisions, failures, coverage } = result;
  const total = coverage.grants + coverage.rules;
  return [
    ...failures.flatMap((failure) => describeFailedCase(file, failure)),
    ...coverage.uncovered.map((item) => `${policy}:${item.line}:${item.column}: No case covers ${item.description}.`),
    `${ok ? 'ok  ' : 'FAIL'} ${file}: ${cases - failures.length} of ${count(cases, 'case')} passed ` +
      `(${count(decisions, 'decision')}), ${total - coverage.uncovered.length} of ${total} grants and rules covered`,
  ].join('\n');
}

function describeProblem({ file, line, column, message }: FileProblem): string {
  return line === undefined ? message : `${file}:${line}:${column ?? 1}: ${message}`;
}

function describeFailedCase(file: string, { line, column, name, mismatches }: FailedCase): string[] {
  const hidden = mismatches.length - MAX_SHOWN;
  return [
    `${file}:${line}:${column}: Failed${name === undefined ? '' : `: ${name}`}`,
    ...mismatches
      .slice(0, MAX_SHOWN)
      .map((miss) => `  ${question(miss)}: expected ${outcome(miss.expected)}, got ${outcome(miss.actual)}`),
    ...(hidden > 0 ? [`  and ${hidden} more, which --json lists`] : []),
  ];
}

function question({ kind, request }: Mismatch): string {
  const { type, id } = (kind === 'check' && request.resource) || {};
  const places = [
    ...(type === undefined || id === undefined ? [] : [`on ${type} ${id}`]),
    ...(request.organizationId === undefined ? [] : [`in ${request.organizationId}`]),
  ];
  const place = places.join(' ') || 'with no organization';
  if (kind === 'roleChange') {
    return `${request.actorId} ${place}, setting ${request.targetUserId} to [${request.roles.join(', ')}]`;
  }
  const target = request.targetUserId === undefined ? '' : ` on ${request.targetUserId}`;
  return `${request.userId} ${place}, ${request.permission}${target}`;
}

function outcome({ allowed, reason }: Outcome): string {
  if (allowed) return 'allowed';
  return reason === undefined ? 'denied' : `denied (${reason})`;
}
