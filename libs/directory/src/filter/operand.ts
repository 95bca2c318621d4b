import type { Constant } from '#policy';
import { isStorable } from '../ids.js';
import type { IdValue } from '../resources/id-values.js';
import type { AttributeRef } from '../rows/rows.js';
import { unpaddedSql } from '../rows/rows.sql.js';
import { epochMicrosSql, exactSql } from '../sql-text.js';
import { EXACT_TYPES } from '../stored-values.js';
import { ID_TYPES, type IdColumn } from '../table.js';
import { and, not, type Expression, type Test } from './expression.js';

export const KINDS = ['string', 'number', 'bool', 'time'] as const;

/** A value of a row as CEL sees it. The SQL under each kind is null unless the value is of that kind. */
export interface Operand extends Partial<Record<(typeof KINDS)[number], string>> {
  /** What `has` says of it. */
  readonly isPresent: Test;
  /** Whether reading it gives a value, and not an error. */
  readonly isReadable: Test;
  readonly isNull: Test;
  /** Whether `number` is an integer. Otherwise it is a float8. */
  readonly isInteger?: boolean;
  /** The string as it is stored, if an index on that could find it. */
  readonly stored?: IdValue;
  /** A jsonb, if it may be a list or a map. */
  readonly json?: string;
}

/** Reads a column. `form` gives it the type that it is wanted in. */
export type Reader = (form: (column: string) => string) => string;

export const ABSENT: Operand = { isPresent: false, isReadable: false, isNull: false };
export const NULL: Operand = { isPresent: true, isReadable: true, isNull: true };

/** From here on, a JSON number is rounded to one that CEL refuses to read. */
const UNSAFE = '9007199254740991.5';
/** Below this, JavaScript reads a number as zero, and Postgres fails the cast. */
const TINY = '2.4703282292062328e-324';
/** CEL's first and last moments, in microseconds. */
const [FIRST, LAST] = ['-62135596800000000', '253402300799999999'];

const stored = (sql: string): Operand => ({ isPresent: true, isReadable: true, isNull: `${sql} is null` });

export function idOperand(id: IdValue): Operand {
  return { ...stored(id.sql), string: exactSql(id.sql), stored: id };
}

export function textOperand(sql: string): Operand {
  return { ...stored(sql), string: exactSql(sql) };
}

/** `json` is a jsonb that is SQL's null where there is no value. */
export function jsonOperand(json: string): Operand {
  const is = (type: string): string => `jsonb_typeof(${json}) = '${type}'`;
  const number = `(${json})::numeric`;
  return {
    isPresent: `${json} is not null`,
    isReadable: `(case when ${is('number')} then abs(${number}) < ${UNSAFE} else ${json} is not null end)`,
    isNull: is('null'),
    string: exactSql(`(case when ${is('string')} then ${json} #>> '{}' end)`),
    bool: `(case when ${is('boolean')} then (${json})::boolean end)`,
    number: `(case when ${is('number')} then case when abs(${number}) < ${TINY} then 0
      when abs(${number}) < ${UNSAFE} then ${number} end::float8 end)`,
    json,
  };
}

/** Text, integers, booleans and times keep their types. All else is read as the JSON that a check is given. */
export function attributeOperand(expression: Expression, ref: AttributeRef, read: Reader): Operand {
  const { column, as, text, path } = ref;
  const plain = (): string => read((sql) => sql);
  if (text) {
    const isId = !path && ID_TYPES.some((type) => type === column.type);
    return isId ? idOperand({ sql: plain(), column: { ...column, ...text } as IdColumn }) : textOperand(read(exactSql));
  }
  if (as === 'int') return { ...stored(plain()), number: plain(), isInteger: true };
  if (column.type === 'bool') return { ...stored(plain()), bool: plain() };
  if (as === 'timestamp') {
    const micros = read(epochMicrosSql);
    const time = `(case when ${micros} is not null then least(greatest(${micros}, ${FIRST}), ${LAST}) * 1000 end)`;
    return { ...stored(micros), time };
  }
  const whole = `coalesce(${read((sql) => `to_jsonb(${unpaddedSql(sql, ref)})`)}, 'null')`;
  const rounded = `strict $.** ? (@.type() == "number" && @.abs() >= ${UNSAFE})`;
  const isKept =
    EXACT_TYPES.includes(column.type) &&
    not(`jsonb_path_exists(${whole}, ${expression.bind(rounded, 'text')}::jsonpath)`);
  const operand = jsonOperand(isKept ? `(case when ${isKept} then ${whole} end)` : whole);
  return ['numeric', 'float4', 'float8'].includes(column.type) ? { ...operand, json: undefined } : operand;
}

/** `holder[key]`. Postgres can store no such key as one that it cannot be sent. */
export function fieldOperand(expression: Expression, { json }: Operand, key: string): Operand {
  return json !== undefined && isStorable(key) ? jsonOperand(`(${json} -> ${expression.bind(key, 'text')})`) : ABSENT;
}

export const isOfType = ({ json }: Operand, type: 'array' | 'object'): Test =>
  and(json !== undefined && `jsonb_typeof(${json}) = '${type}'`);

export const isScalar = (constant: Constant): constant is Exclude<Constant, { list: unknown } | { other: unknown }> =>
  constant === null || typeof constant !== 'object' || 'number' in constant || 'nanos' in constant;
