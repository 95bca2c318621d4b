import { median } from './statistics.js';

export const figure = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** With neither limit, the ratio is only reported. */
export function ratioRow(label: string, of: number[], to: number[], least?: number, most?: number) {
  const ratios = of.map((rate, round) => rate / to[round]);
  const range = `${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}`;
  const target = least !== undefined ? `≥ ${least}` : most !== undefined ? `≤ ${most}` : 'reported';
  const middle = median(ratios);
  return {
    label,
    target,
    measured: figure(middle),
    range,
    met: middle >= (least ?? 0) && middle <= (most ?? Infinity),
  };
}

export const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export const verdictTable = (rows: ReturnType<typeof ratioRow>[]) =>
  table(
    ['Measure', 'Target', 'Median', 'Over the rounds', ''],
    rows.map(({ label, target, measured, range, met }) => [
      label,
      target,
      measured,
      range,
      target === 'reported' ? '' : met ? 'met' : '**missed**',
    ]),
  );
