import type { Violation } from './checker.js';
import type { Check, History } from './history.js';

function describeCheck({ process, subject, strong, stale, askedAt, facts }: Check) {
  const rows = facts.rows.map(({ key, version }) => `${key}=v${version}`).join(' ');
  const marks = `${facts.granted ? ' granted' : ''}${stale ? ' STALE' : ''}`;
  return `  ${process} answers ${strong ? 'strong ' : ''}${subject}, asked at ${askedAt.toFixed(3)}: ${rows}${marks}`;
}

/** What happened up to the violation, with only the checks of the subject that it concerns. */
export function explain(history: History, { anomaly, at, subject, detail }: Violation) {
  const checks = history.checks.filter((check) => check.subject === subject);
  const lines = [...history.notes, ...checks.map((check) => ({ at: check.answeredAt, text: describeCheck(check) }))]
    .filter((line) => line.at <= at)
    .sort((a, b) => a.at - b.at)
    .map((line) => `${line.at.toFixed(3).padStart(10)} ms  ${line.text}`);
  return [
    `Seed ${history.seed}: ${anomaly}: ${detail}.`,
    `Replay: SIMULATION_SEED=${history.seed} npm run jest -- test/simulation`,
    JSON.stringify(history.settings),
    ...lines,
  ].join('\n');
}
