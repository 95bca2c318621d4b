import { IsIn, IsInt, isFQDN, isIP, IsString, Matches, Max, Min, ValidateBy } from 'class-validator';

/** How a variable's text becomes a value, and what that value must satisfy. */
export interface Kind {
  /** Completes "VARIABLE must be ...". */
  readonly expected: string;
  /** Never throws: text that makes no sense becomes a value that the rules refuse. */
  readonly parse: (text: string) => unknown;
  readonly rules: readonly PropertyDecorator[];
  /** Names the mistakes within a compound value, without quoting it. */
  readonly mistakes?: (text: string) => string[];
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const asIs = (text: string): string => text;

const satisfies = (test: (text: string) => boolean): PropertyDecorator =>
  ValidateBy({ name: 'satisfies', validator: { validate: (value) => typeof value === 'string' && test(value) } });

/** Milliseconds, or NaN. Only zero may go without a unit: "300" could mean seconds as well as milliseconds. */
function parseDuration(text: string): number {
  if (text === '0') return 0;
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text) ?? [];
  return Math.ceil(Number((Number(amount) * (UNIT_MS[unit] ?? NaN)).toFixed(6)));
}

export const filePath: Kind = { expected: 'the path of a file', parse: asIs, rules: [IsString()] };

export const host: Kind = {
  expected: 'an IP address or a host name, without a port',
  parse: asIs,
  rules: [satisfies((text) => isIP(text) || isFQDN(text, { require_tld: false, allow_underscores: true }))],
};

export const integer = (min: number, max: number): Kind => ({
  expected: `a whole number from ${min} to ${max}`,
  parse: (text) => (/^\d+$/.test(text) ? Number(text) : NaN),
  rules: [IsInt(), Min(min), Max(max)],
});

/** The default maximum is what a timer can hold: a longer one fires at once. */
export const duration = (min: string, max = '24d'): Kind => ({
  expected: `a duration from ${min} to ${max}, with its unit, such as 250ms, 1s or 5m`,
  parse: parseDuration,
  rules: [IsInt(), Min(parseDuration(min)), Max(parseDuration(max))],
});

export const oneOf = (values: readonly string[]): Kind => ({
  expected: `one of ${values.join(', ')}`,
  parse: (text) => text.toLowerCase(),
  rules: [IsIn(values)],
});

export const matching = (pattern: RegExp, expected: string): Kind => ({
  expected,
  parse: asIs,
  rules: [Matches(pattern)],
});

export const subject = matching(
  /^(?=[!-~]{1,200}$)[^.*>]+(\.[^.*>]+)*$/,
  'a literal NATS subject such as auth.member.added, without spaces, wildcards or empty parts',
);

function isUrl(text: string, schemes: readonly string[]): boolean {
  // Postgres leaves the host out to name a socket, which URL refuses after credentials.
  const parsable = URL.canParse(text) || URL.canParse(text.replace('@/', '@localhost/'));
  return parsable && schemes.some((scheme) => text.startsWith(`${scheme}://`));
}

const describeUrl = (schemes: readonly string[]): string =>
  `a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')} (percent-encode any password)`;

export const url = (...schemes: string[]): Kind => ({
  expected: describeUrl(schemes),
  parse: asIs,
  rules: [satisfies((text) => isUrl(text, schemes))],
});

export const urlList = (...schemes: string[]): Kind => ({
  expected: `${describeUrl(schemes)}, or several separated by commas`,
  parse: (text) => text.replace(/\s*,\s*/g, ','),
  rules: [satisfies((text) => text.split(',').every((item) => isUrl(item, schemes)))],
});
