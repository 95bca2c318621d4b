import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { benchFile } from './machine.js';
import { report, type Results } from './report.js';
import { figure } from './rows.js';
import { median } from './statistics.js';
import { LABELS } from './targets.js';

const CHARTED = [
  'empty',
  'http',
  'strong',
  'miss',
  'nats',
  'grpc',
  'textbook',
  'cerbos',
  'cerbosGrpc',
  'betterAuth',
] as const;
const [WIDTH, LEFT, BAR, TOP, ROW] = [760, 270, 420, 44, 28];

function chart({ rates }: Results) {
  const bars = CHARTED.map((name) => ({ label: LABELS[name], rate: median(rates[name]) })).sort(
    (a, b) => b.rate - a.rate,
  );
  const rows = bars.map(({ label, rate }, index) => {
    const [y, width] = [TOP + index * ROW, Math.round((rate / bars[0].rate) * BAR)];
    return (
      `<text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${label}</text>` +
      `<rect x="${LEFT}" y="${y}" width="${width}" height="19" rx="2" fill="${label.startsWith('Rolecall') ? '#2563eb' : '#94a3b8'}"/>` +
      `<text x="${LEFT + width + 6}" y="${y + 14}">${figure(rate)}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${TOP + bars.length * ROW + 8}" font-family="sans-serif" font-size="13" fill="#0f172a">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="${LEFT}" y="26" font-weight="bold">Single checks a second, on one core</text>`,
    ...rows,
    '</svg>\n',
  ].join('\n');
}

/** Replaces what stands between two marks in docs/operations/performance.md. */
export async function publishPart(mark: string, markdown: string) {
  const page = benchFile('../docs/operations/performance.md');
  const text = readFileSync(page, 'utf8').replace(
    new RegExp(`(<!-- ${mark} -->)[^]*(<!-- end of ${mark} -->)`),
    (_, start, end) => `${start}\n\n${markdown}\n\n${end}`,
  );
  writeFileSync(page, await format(text, { ...(await resolveConfig(page)), filepath: page }));
}

/** Replaces the figures, and draws the chart from them. */
export async function publish(results: Results) {
  await publishPart('figures', report(results));
  writeFileSync(benchFile('../docs/operations/performance.svg'), chart(results));
}
