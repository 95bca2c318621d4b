const INSTANT = /^([1-9]\d{3}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)$/;
const END = Date.UTC(10_000, 0);

/** Without a zone, a time would mean something else on each replica. `Date.parse` alone takes 30 February. */
function isInstant(text: string): boolean {
  const [, day] = INSTANT.exec(text) ?? [];
  return day !== undefined && Date.parse(text) < END && new Date(day).toISOString().startsWith(day);
}

/** The values of `format`, each with what an error says that the text must be. */
export const FORMATS: Readonly<Record<string, { readonly test: (text: string) => boolean; readonly wanted: string }>> =
  {
    'date-time': { test: isInstant, wanted: 'an ISO 8601 time with a zone, such as 2030-01-31T09:00:00Z' },
    storable: { test: (text) => !/[\0\p{Surrogate}]/u.test(text), wanted: 'text with no NUL or lone surrogate' },
  };
