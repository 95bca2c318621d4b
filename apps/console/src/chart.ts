import { h, svg } from './dom.js';
import { type Point, WINDOW_MS } from './series.js';
import { card, row } from './widgets.js';

export interface Chart {
  title: string;
  lines: [label: string, key: keyof Point][];
  format: (value: number) => string;
  /** The axis reaches at least this high. */
  floor: number;
}

const SHORTEST_SPAN_MS = 20_000;

function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 5].find((step) => step * unit >= value) ?? 10);
}

export function chart({ title, lines, format, floor }: Chart, points: readonly Point[], now: number): HTMLElement {
  const top = roundUp(Math.max(floor, ...lines.flatMap(([, key]) => points.map((point) => point[key] ?? 0))));
  const span = Math.min(WINDOW_MS, Math.max(SHORTEST_SPAN_MS, now - (points[0]?.at ?? now)));
  const shown = points.filter(({ at }) => now - at <= span);
  const paths = lines.map(([, key], index) => {
    const steps = shown.map(({ at, [key]: value }, i) => {
      if (value === null) return '';
      // `h0` makes a lone value a dot.
      const pen = (shown[i - 1]?.[key] ?? null) === null ? 'M' : 'L';
      return `${pen}${100 - (100 * (now - at)) / span} ${100 - (100 * value) / top}h0`;
    });
    return svg('path', { class: `line-${index}`, d: steps.join('') });
  });
  const legend = lines.map(([label, key], index) => {
    const value = points.at(-1)?.[key] ?? null;
    return h('span', { class: `legend line-${index}` }, `${label} `, h('b', {}, value === null ? '–' : format(value)));
  });
  const axis = (name: string, labels: string[]): HTMLElement =>
    h('div', { class: name }, ...labels.map((label) => h('span', {}, label)));
  return card(
    h('h2', {}, title),
    row(...legend),
    h(
      'div',
      { class: 'plot', 'aria-hidden': 'true' },
      axis('y', [format(top), format(top / 2), '0']),
      svg(
        'svg',
        { viewBox: '0 0 100 100', preserveAspectRatio: 'none' },
        svg('path', { class: 'grid', d: 'M0 0H100M0 50H100M0 100H100' }),
        ...paths,
      ),
      axis('x', [`${Math.round(span / 1000)} s ago`, 'now']),
    ),
  );
}
