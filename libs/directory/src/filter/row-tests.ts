import { isField, type Atom, type Constant, type Field, type RowTest } from '#policy';
import type { IdValue } from '../resources/id-values.js';
import type { Ref, Rows } from '../rows/rows.js';
import { exactSql } from '../sql-text.js';
import { Comparer } from './comparer.js';
import { and, not, or, type Expression, type Test } from './expression.js';
import {
  ABSENT,
  attributeOperand,
  fieldOperand,
  idOperand,
  isOfType,
  NULL,
  textOperand,
  type Operand,
  type Reader,
} from './operand.js';

/** A resource or an organization, as far as conditions can see it. */
export interface Readable {
  readonly rows: Rows;
  readonly id: IdValue;
  read(ref: Ref, form: (column: string) => string): string;
}

/** What the tests of one row are about. */
export interface Tested {
  of(variable: Field['of']): Readable;
  /** With no name, any role. */
  holdsRole(name: string | undefined): Test;
}

export function rowTestSql(expression: Expression, tested: Tested, test: RowTest): Test {
  if (typeof test === 'boolean') return test;
  if (!('tests' in test)) return atomSql(expression, tested, test);
  return (test.kind === 'all' ? and : or)(...test.tests.map((part) => rowTestSql(expression, tested, part)));
}

function atomSql(expression: Expression, tested: Tested, atom: Atom): Test {
  const comparer = new Comparer(expression, atom.source);
  const operand = (field: Field): Operand => operandOf(expression, tested.of(field.of), field.path);
  const side = (given: Field | Constant): Operand | Constant => (isField(given) ? operand(given) : given);
  const saying = (test: Test, is: boolean): Test => (is ? test : not(test));
  switch (atom.kind) {
    case 'compare':
      return comparer.compare(atom.operator, operand(atom.left), side(atom.right));
    case 'among':
      return comparer.among(operand(atom.item), atom.values, atom.is);
    case 'contains':
      return comparer.contains(operand(atom.holder), side(atom.item), atom.is);
    case 'role':
      return saying(tested.holdsRole(atom.name), atom.is);
    case 'untranslatable':
      return expression.untranslatable(atom.source);
    case 'has': {
      const { holder, key, is } = atom;
      const { isPresent } = operand({ ...holder, path: [...holder.path, key] });
      if (is || holder.path.join() === 'attributes') return saying(isPresent, is);
      // Null has nothing, and asking anything else but a map is an error.
      return or(operand(holder).isNull, and(isOfType(operand(holder), 'object'), not(isPresent)));
    }
  }
}

function operandOf(expression: Expression, readable: Readable, [first, name, ...keys]: Field['path']): Operand {
  const { attributes, columns } = readable.rows;
  if (first !== 'attributes') {
    if (name !== undefined) return ABSENT;
    if (first === 'id') return idOperand(readable.id);
    return columns.type ? textOperand(readable.read(columns.type, exactSql)) : NULL;
  }
  const ref = attributes.find((it) => it.name === name);
  if (!ref) return ABSENT;
  const read: Reader = (form) => readable.read(ref, form);
  const { isPresent, isReadable, isNull, ...values } = attributeOperand(expression, ref, read);
  // A check leaves out an attribute on which an organization's rows disagree.
  const isKept = readable.rows.section !== 'organizations' || `${read(() => 'true')} is not null`;
  const whole: Operand = {
    ...values,
    isPresent: and(isKept, isPresent),
    isReadable: and(isKept, isReadable),
    isNull: and(isKept, isNull),
  };
  return keys.reduce((holder, key) => fieldOperand(expression, holder, key), whole);
}
