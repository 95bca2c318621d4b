import { fail, isFirstUse, spend } from './meter.js';
import type { Implementation, Overloads } from './overloads.js';
import { Duration, DURATION, NANOS_PER_SECOND, Timestamp, TIMESTAMP, type Value } from './values.js';

const RFC_3339 = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.(\d+))?(?:Z|([+-]\d\d:\d\d))$/i;
const OFFSET = /^([+-]?)([01]\d|2[0-3]):([0-5]\d)(?::(\d\d))?$/;
const DURATION_PART = /(?=\.?\d)(\d*)(?:\.(\d*))?(ns|us|µs|μs|ms|s|m|h)/y;
const MILLISECOND = 1_000_000n;
const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: MILLISECOND,
  s: NANOS_PER_SECOND,
  m: 60n * NANOS_PER_SECOND,
  h: 3600n * NANOS_PER_SECOND,
};

const STEPS_TO_PARSE = 100;
const STEPS_TO_USE_A_ZONE = 400;
const STEPS_TO_LOAD_A_ZONE = 20_000;

/** Each reads a date whose UTC fields show the local time. */
const FIELDS: Record<string, (date: Date) => number> = {
  getFullYear: (date) => date.getUTCFullYear(),
  getMonth: (date) => date.getUTCMonth(),
  getDate: (date) => date.getUTCDate(),
  getDayOfMonth: (date) => date.getUTCDate() - 1,
  getDayOfWeek: (date) => date.getUTCDay(),
  getDayOfYear: (date) => (date.getTime() - new Date(date).setUTCMonth(0, 1)) / 86_400_000,
  getHours: (date) => date.getUTCHours(),
  getMinutes: (date) => date.getUTCMinutes(),
  getSeconds: (date) => date.getUTCSeconds(),
  getMilliseconds: (date) => date.getUTCMilliseconds(),
};

export const TIME: Overloads = {
  'timestamp(string)': parseTimestamp,
  'timestamp(int)': (seconds: bigint) => new Timestamp(seconds * NANOS_PER_SECOND),
  [`timestamp(${TIMESTAMP})`]: (time: Value) => time,
  [`int(${TIMESTAMP})`]: ({ nanos }: Timestamp) => floor(nanos, NANOS_PER_SECOND),
  [`string(${TIMESTAMP})`]: (time: Timestamp) =>
    `${dateOf(time).toISOString().slice(0, 19)}${fraction(time.nanos - floor(time.nanos, NANOS_PER_SECOND) * NANOS_PER_SECOND)}Z`,
  ...Object.fromEntries(
    Object.entries(FIELDS).flatMap(([name, read]): [string, Implementation][] => [
      [`${TIMESTAMP}.${name}()`, (time: Timestamp): bigint => BigInt(read(dateOf(time)))],
      [`${TIMESTAMP}.${name}(string)`, (time: Timestamp, zone: string): bigint => BigInt(read(inZone(time, zone)))],
    ]),
  ),

  'duration(string)': parseDuration,
  [`duration(${DURATION})`]: (duration: Value) => duration,
  [`string(${DURATION})`]: ({ nanos }: Duration) => {
    const size = nanos < 0 ? -nanos : nanos;
    return `${nanos < 0 ? '-' : ''}${size / NANOS_PER_SECOND}${fraction(size % NANOS_PER_SECOND)}s`;
  },
  [`${DURATION}.getHours()`]: ({ nanos }: Duration) => nanos / (3600n * NANOS_PER_SECOND),
  [`${DURATION}.getMinutes()`]: ({ nanos }: Duration) => nanos / (60n * NANOS_PER_SECOND),
  [`${DURATION}.getSeconds()`]: ({ nanos }: Duration) => nanos / NANOS_PER_SECOND,
  [`${DURATION}.getMilliseconds()`]: ({ nanos }: Duration) => nanos / MILLISECOND,

  [`+(${DURATION}, ${DURATION})`]: (a: Duration, b: Duration) => new Duration(a.nanos + b.nanos),
  [`-(${DURATION}, ${DURATION})`]: (a: Duration, b: Duration) => new Duration(a.nanos - b.nanos),
  [`+(${TIMESTAMP}, ${DURATION})`]: (a: Timestamp, b: Duration) => new Timestamp(a.nanos + b.nanos),
  [`+(${DURATION}, ${TIMESTAMP})`]: (a: Duration, b: Timestamp) => new Timestamp(a.nanos + b.nanos),
  [`-(${TIMESTAMP}, ${DURATION})`]: (a: Timestamp, b: Duration) => new Timestamp(a.nanos - b.nanos),
  [`-(${TIMESTAMP}, ${TIMESTAMP})`]: (a: Timestamp, b: Timestamp) => new Duration(a.nanos - b.nanos),
};

export function parseTimestamp(text: string): Timestamp {
  spend(STEPS_TO_PARSE);
  const [, day = '', time = '', digits = '', offset] = RFC_3339.exec(text) ?? fail();
  const date = new Date(`${day}T${time}Z`);
  // Date takes 31 February and 24:00, and moves on to a later day.
  if (date.getUTCDate() !== Number(day.slice(-2))) fail();
  const millis = date.getTime() - (offset ? (parseOffset(offset) ?? fail()) : 0);
  return new Timestamp(BigInt(millis) * MILLISECOND + BigInt(digits.slice(0, 9).padEnd(9, '0')));
}

function parseDuration(text: string): Duration {
  const start = /^[+-]/.test(text) ? 1 : 0;
  if (text.slice(start) === '0') return new Duration(0n);
  let nanos = 0n;
  DURATION_PART.lastIndex = start;
  do {
    spend(STEPS_TO_PARSE);
    const [, padded = '', decimals = '', name = ''] = DURATION_PART.exec(text) ?? fail();
    const [whole, part, unit] = [padded.replace(/^0+/, ''), decimals.slice(0, 20), UNITS[name] ?? fail()];
    if (whole.length > 19) fail();
    nanos += (BigInt(whole + part) * unit) / 10n ** BigInt(part.length);
  } while (DURATION_PART.lastIndex < text.length);
  return new Duration(text.startsWith('-') ? -nanos : nanos);
}

/** In milliseconds. */
function parseOffset(text: string): number | undefined {
  const [, sign, hours, minutes, seconds = 0] = OFFSET.exec(text) ?? [];
  if (hours === undefined) return undefined;
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function dateOf({ nanos }: Timestamp): Date {
  spend(20);
  return new Date(Number(floor(nanos, MILLISECOND)));
}

function inZone(time: Timestamp, zone: string): Date {
  const date = dateOf(time);
  return new Date(date.getTime() + (parseOffset(zone) ?? offsetAt(date, zone)));
}

/** A plain map, because an evaluation that is stopped within an LRU cache's `set` would leave it inconsistent. */
const zones = new Map<string, Intl.DateTimeFormat>();
const MAX_ZONES = 1000;

function offsetAt(date: Date, zone: string): number {
  // The first use in an evaluation pays for loading whether or not the zone is loaded, so that replicas agree.
  spend(isFirstUse(zone) ? STEPS_TO_LOAD_A_ZONE : STEPS_TO_USE_A_ZONE);
  const format = zones.get(zone) ?? loadZone(zone);
  const [, offset = ''] = format.format(date).split('GMT');
  return offset === '' ? 0 : (parseOffset(offset) ?? fail());
}

function loadZone(timeZone: string): Intl.DateTimeFormat {
  // Whether Intl takes an offset such as "+05" depends on the version of Node.
  if (!/^[A-Za-z]/.test(timeZone)) fail();
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    if (zones.size >= MAX_ZONES) zones.clear();
    zones.set(timeZone, format);
    return format;
  } catch {
    spend(STEPS_TO_LOAD_A_ZONE);
    return fail();
  }
}

function floor(nanos: bigint, unit: bigint): bigint {
  return nanos / unit - (nanos % unit < 0 ? 1n : 0n);
}

function fraction(nanos: bigint): string {
  return nanos === 0n ? '' : `.${String(nanos).padStart(9, '0').replace(/0+$/, '')}`;
}
