import type { measureFootprint, measureWrites } from './footprint.js';
import type { measureGrpcParts } from './grpc-parts.js';
import type { Sample } from './load/sample.js';
import type { measureOverload } from './overload.js';
import { figure, ratioRow, table, verdictTable } from './rows.js';
import type { measureStalls } from './stalls.js';
import { median } from './statistics.js';
import { FLAT_WITHIN, GRPC_PART_ROWS, LABELS, MOST_MB, RATIOS, WRITER_ROWS } from './targets.js';
import type { measureWriters } from './writers.js';

export interface Results {
  machine: string;
  seconds: number;
  /** Checks a second, round by round. */
  rates: Record<string, number[]>;
  latencies: Record<string, Sample>;
  footprint?: Awaited<ReturnType<typeof measureFootprint>>;
  overload?: Awaited<ReturnType<typeof measureOverload>>;
  stalls?: Awaited<ReturnType<typeof measureStalls>>;
  grpcParts?: Awaited<ReturnType<typeof measureGrpcParts>>;
  writes?: Awaited<ReturnType<typeof measureWrites>>;
  writers?: Awaited<ReturnType<typeof measureWriters>>;
}

export function verdicts({ rates, footprint, grpcParts, writers }: Results) {
  const rows = RATIOS.filter(([, of, to]) => rates[of] && rates[to]).map(([label, of, to, least]) =>
    ratioRow(label, rates[of], rates[to], least),
  );
  for (const [name, label, least] of grpcParts ? GRPC_PART_ROWS : []) {
    rows.push(ratioRow(`Speed of our gRPC code: ${label}`, grpcParts[name].library, grpcParts[name].ours, least));
  }
  for (const [name, label, least] of writers ? WRITER_ROWS : []) {
    rows.push(ratioRow(`Sign-ups with Rolecall ÷ without: ${label}`, writers[name].with, writers[name].without, least));
  }
  if (!footprint) return rows;
  const { fullMb, floodMb } = footprint;
  const growth = floodMb.at(-1)! / floodMb[floodMb.length / 2 - 1] - 1;
  return [
    ...rows,
    {
      label: 'Resident memory with 100,000 entries',
      target: `≤ ${MOST_MB} MB`,
      measured: `${figure(fullMb)} MB`,
      range: '',
      met: fullMb <= MOST_MB,
    },
    {
      label: 'After each 100,000 more, all unknown ids',
      target: 'flat',
      measured: `${figure(floodMb.at(-1)!)} MB`,
      range: floodMb.map(figure).join(', '),
      met: growth <= FLAT_WITHIN,
    },
  ];
}

/** Markdown, as it goes into the manual. */
export function report(results: Results) {
  const { machine, seconds, rates, latencies, footprint, overload, stalls, grpcParts, writes, writers } = results;
  const rounds = (Object.values(rates)[0] ?? grpcParts?.server.ours)?.length ?? 0;
  const millis = (value?: number) => (value === undefined ? '' : value.toFixed(2));
  return [
    `${machine}; ${rounds} rounds of ${seconds} s.`,
    verdictTable(verdicts(results)),
    table(
      ['', 'Checks a second', 'p50 ms, one connection', 'p99 ms'],
      Object.entries(LABELS)
        .filter(([name]) => rates[name])
        .map(([name, label]) => [
          label,
          figure(median(rates[name])),
          millis(latencies[name]?.p50Ms),
          millis(latencies[name]?.p99Ms),
        ]),
    ),
    overload &&
      table(
        [
          'Overload',
          'Checks offered a second',
          'Served',
          'Shed',
          'Unanswered',
          'Time to 503, p50 / p99',
          'Slowest /healthz',
          'Peak memory',
        ],
        Object.entries(overload).map(([name, { offered, served, shed, lost, refusal, slowestMs, peakMb }]) => [
          name,
          figure(offered),
          figure(served),
          `${figure(100 * shed)}%`,
          String(lost),
          `${figure(refusal.p50Ms)} / ${figure(refusal.p99Ms)} ms`,
          `${figure(slowestMs)} ms`,
          `${figure(peakMb)} MB`,
        ]),
      ),
    stalls &&
      table(
        ['At the limits', 'Longest stall, median', 'Over the rounds', 'Time to the answer'],
        Object.entries(stalls).map(([name, { stallMs, answerMs }]) => [
          name,
          `${figure(median(stallMs))} ms`,
          `${figure(Math.min(...stallMs))} to ${figure(Math.max(...stallMs))}`,
          `${figure(median(answerMs))} ms`,
        ]),
      ),
    grpcParts &&
      table(
        ['CPU time of one gRPC request', 'Ours', 'The library'],
        GRPC_PART_ROWS.map(([name, label]) => [
          label,
          `${figure(median(grpcParts[name].ours))} µs`,
          `${figure(median(grpcParts[name].library))} µs`,
        ]),
      ),
    footprint &&
      `On one core, a replica is ready ${figure(footprint.readyMs / 1000)} s after it is launched, in ${figure(footprint.idleMb)} MB.`,
    writes &&
      `The triggers add ${millis(writes.withMs - writes.withoutMs)} ms to an update of one member's role ` +
        `(${millis(writes.withMs)} ms against ${millis(writes.withoutMs)} ms, without fsync).`,
    writers &&
      table(
        ['Sign-ups by 16 writers', 'A second, without', 'With Rolecall', 'Commit to denial meanwhile, p50 / p99'],
        WRITER_ROWS.map(([name, label]) => {
          const { without, with: watched, revokeMs } = writers[name];
          return [
            label,
            figure(median(without)),
            figure(median(watched)),
            revokeMs ? `${figure(revokeMs.p50)} / ${figure(revokeMs.p99)} ms` : '',
          ];
        }),
      ),
  ]
    .filter(Boolean)
    .join('\n\n');
}
