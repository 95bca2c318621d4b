/** SQL cut at its placeholders: each lies between two fragments, and is given as the index of its value. */
export interface Split {
  readonly fragments: readonly string[];
  readonly indexes: readonly number[];
}

/** A placeholder, and each token of a filter inside which `$1` is only text. A doubled quote reads as two tokens. */
const TOKEN = new RegExp(
  [
    /\$(\d+)/,
    /"[^"]*"/,
    /'[^']*'/,
    /[eE]'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'/,
    // A whole word, so that the `e` of `date'…'` begins no escape string.
    /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

export function split(sql: string): Split {
  const fragments: string[] = [];
  const indexes: number[] = [];
  let start = 0;
  for (const { 0: token, 1: number, index } of sql.matchAll(TOKEN)) {
    if (number === undefined) continue;
    fragments.push(sql.slice(start, index));
    indexes.push(Number(number) - 1);
    start = index + token.length;
  }
  return { fragments: [...fragments, sql.slice(start)], indexes };
}
