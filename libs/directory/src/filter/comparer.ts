import type { Comparison, Constant } from '#policy';
import { canBeId, isStorable } from '../ids.js';
import { amongSql } from '../lists/statement.js';
import { TEXT_ID } from '../resources/id-values.js';
import { and, exists, not, or, type Expression, type Test } from './expression.js';
import { isOfType, isScalar, jsonOperand, KINDS, type Operand } from './operand.js';

/** A longer list is compared item by item in more SQL than is sensible. */
const MAX_LIST_LENGTH = 100;

type Side = Operand | Constant;
type Order = Exclude<Comparison, '==' | '!='>;

const isOperand = (side: Side): side is Operand => typeof side === 'object' && side !== null && 'isReadable' in side;
const isOther = (constant: Constant, kind: string): boolean =>
  !isScalar(constant) && 'other' in constant && constant.other === kind;
const itemsOf = (constant: Constant): readonly Constant[] | undefined =>
  !isScalar(constant) && 'list' in constant ? constant.list : undefined;
/** Counts the values inside lists too. */
const sizeOf = (values: readonly Constant[]): number =>
  values.reduce<number>((size, value) => size + 1 + sizeOf(itemsOf(value) ?? []), 0);

/** CEL's `==`, `<` and `in`, in SQL. Each test is true just where CEL gives that result, and no error. */
export class Comparer {
  /** `source` is the part of the condition, for messages. */
  constructor(
    private readonly expression: Expression,
    private readonly source: string,
  ) {}

  compare(operator: Comparison, left: Operand, right: Side): Test {
    if (operator !== '==' && operator !== '!=') return this.#order(operator, left, right);
    return isOperand(right)
      ? this.#equals(left, right, operator === '==')
      : this.among(left, [right], operator === '==');
  }

  /** Whether `item in values` is `is`. */
  among(item: Operand, values: readonly Constant[], is: boolean): Test {
    const wholes = values.filter((value) => !isScalar(value));
    if (item.json !== undefined && !this.expression.hasRoomFor(sizeOf(wholes))) {
      return this.expression.untranslatable(this.source);
    }
    const isScalarFound = this.#equalsAny(item, values);
    const others = new Set(wholes.map((value) => this.#equalsWhole(item, value, is)));
    return is ? or(isScalarFound, ...others) : and(item.isReadable, not(isScalarFound), ...others);
  }

  /** Whether `item in holder` is `is`. */
  contains(holder: Operand, item: Side, is: boolean): Test {
    const { expression } = this;
    const { json } = holder;
    if (json === undefined) return false;
    const alias = expression.alias();
    const [isList, isMap] = [isOfType(holder, 'array'), isOfType(holder, 'object')];
    const items = `jsonb_array_elements(case when ${isList} then ${json} end) ${alias} (item)`;
    const test = this.compare(is ? '==' : '!=', jsonOperand(`${alias}.item`), item);
    const key = isOperand(item) ? item.string : this.#bound(item, 'string');
    const hasKey = key !== undefined && `(${json} -> ${key}) is not null`;
    if (is) return or(exists(items, test), and(isMap, hasKey));
    return and(
      !isOperand(item) || item.isReadable,
      or(and(isList, not(exists(items, not(test)))), and(isMap, not(hasKey))),
    );
  }

  #equals(a: Operand, b: Operand, is: boolean): Test {
    // Postgres compares the numbers inside two lists or maps more finely than CEL does.
    if (a.json !== undefined && b.json !== undefined) return this.expression.untranslatable(this.source);
    const same = or(and(a.isNull, b.isNull), this.#byKind('=', a, b));
    return is ? same : and(a.isReadable, b.isReadable, not(same));
  }

  /** An integer beside a float8 becomes one. The float is below 2^53, so rounding never changes their order. */
  #byKind(operator: string, a: Operand, b: Operand): Test {
    return or(
      ...KINDS.map((kind) => a[kind] !== undefined && b[kind] !== undefined && `${a[kind]} ${operator} ${b[kind]}`),
    );
  }

  #order(operator: Order, left: Operand, right: Side): Test {
    if (isOperand(right)) return this.#byKind(operator, left, right);
    if (typeof right === 'string' && !isStorable(right)) return this.expression.untranslatable(this.source);
    return or(
      ...KINDS.map((kind) => {
        const bound = left[kind] === undefined ? undefined : this.#bound(right, kind, left.isInteger);
        return bound !== undefined && `${left[kind] ?? ''} ${operator} ${bound}`;
      }),
    );
  }

  /** Undefined unless the constant is of that kind. */
  #bound(constant: Constant, kind: (typeof KINDS)[number], isInteger = false): string | undefined {
    const { bind } = this.expression;
    if (typeof constant === 'string')
      return kind === 'string' && isStorable(constant) ? bind(constant, 'text') : undefined;
    if (typeof constant === 'boolean') return kind === 'bool' ? String(constant) : undefined;
    if (constant === null) return undefined;
    if ('nanos' in constant) return kind === 'time' ? bind(constant.nanos, 'numeric') : undefined;
    if (!('number' in constant) || kind !== 'number') return undefined;
    return bind(constant.number, !isInteger ? 'float8' : canBeId('int8', constant.number) ? 'int8' : 'numeric');
  }

  /** Passes over lists and maps. */
  #equalsAny(item: Operand, values: readonly Constant[]): Test {
    const { bind } = this.expression;
    const { string, number, bool, time, stored, isInteger } = item;
    const boxed = values.filter((value) => typeof value === 'object' && value !== null);
    const texts = values.filter((value) => typeof value === 'string');
    const numbers = boxed.flatMap((it) =>
      'number' in it && (!isInteger || canBeId('int8', it.number)) ? it.number : [],
    );
    const times = boxed.flatMap((it) => ('nanos' in it ? it.nanos : []));
    const isAny = (sql: string | undefined, list: readonly string[], type: string): Test =>
      sql !== undefined && list.length > 0 && `${sql} = any(${bind(list, `${type}[]`)})`;
    const text = stored ?? (string === undefined ? undefined : { sql: string, column: TEXT_ID });
    return or(
      values.includes(null) && item.isNull,
      text !== undefined && amongSql(bind, text.sql, text.column, texts),
      isAny(number, numbers, isInteger ? 'int8' : 'float8'),
      isAny(time, times, 'numeric'),
      ...[true, false].map((flag) => bool !== undefined && values.includes(flag) && `${bool} = ${flag}`),
    );
  }

  /** For a constant that is no scalar. CEL compares two lists from the left, and stops at a difference or an error. */
  #equalsWhole(operand: Operand, constant: Constant, is: boolean): Test {
    const { json } = operand;
    if (isOther(constant, 'unreadable')) return false;
    if (json === undefined || isOther(constant, 'opaque')) return !is;
    const list = itemsOf(constant);
    if (!list || list.length > MAX_LIST_LENGTH) return this.expression.untranslatable(this.source);
    const isAsLong = `(case when ${isOfType(operand, 'array')} then jsonb_array_length(${json}) end) = ${list.length}`;
    const at = (index: number, equal: boolean): Test =>
      this.among(jsonOperand(`(${json} -> ${index})`), list.slice(index, index + 1), equal);
    if (is) return and(isAsLong, ...list.map((_, index) => at(index, true)));
    return or(
      not(isAsLong),
      list.reduceRight<Test>((later, _, index) => or(at(index, false), and(at(index, true), later)), false),
    );
  }
}
