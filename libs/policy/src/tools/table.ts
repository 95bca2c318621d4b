export type Rows = readonly (readonly string[])[];

const GAP = 2;

function widthsOf(rows: Rows): number[] {
  const [header = []] = rows;
  return header.map((_, column) => rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0));
}

export function alignColumns(rows: Rows): string[] {
  const widths = widthsOf(rows);
  const pad = (cell: string, column: number): string => cell.padEnd((widths[column] ?? 0) + GAP);
  return rows.map((row) => row.map(pad).join('').trimEnd());
}

/** A table that is too wide becomes several, each with the first column. */
export function terminalTable(rows: Rows, maxWidth: number): string {
  const [first = 0, ...widths] = widthsOf(rows);
  const pages: number[][] = [];
  let used = Infinity;
  for (const [index, width] of widths.entries()) {
    if (used + GAP + width > maxWidth) {
      pages.push([0]);
      used = first;
    }
    pages.at(-1)?.push(index + 1);
    used += GAP + width;
  }
  const page = (columns: number[]): string[] => alignColumns(rows.map((row) => columns.map((at) => row[at] ?? '')));
  return pages.map((columns) => page(columns).join('\n')).join('\n\n');
}

export function markdownTable([header = [], ...body]: Rows): string {
  const line = (row: readonly string[]): string => `| ${row.map(escapeMarkdown).join(' | ')} |`;
  return [line(header), line(header.map(() => '---')), ...body.map(line)].join('\n');
}

export function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>|&~$]/g, '\\$&');
}
