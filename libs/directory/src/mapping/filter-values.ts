import { didYouMean, quote } from '#policy';
import type { CatalogColumn } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { canBeId, isStorable } from '../ids.js';
import { isInteger, type IdType } from '../table.js';

/**
 * A value of `where` as Postgres prints it. Throws a SourceError for one that the column could never hold: under `not`,
 * such a slip would let every row through.
 */
export function storedForm(value: string | number | boolean | null, column: CatalogColumn): string | null {
  if (value === null) return null;
  const { name, type, category, labels } = column;
  const text = String(value);
  const refuse = (why: string): never => {
    throw new SourceError(`The column ${quote(name)} has the type ${type}, ${why}`);
  };
  if (type === 'bool') return typeof value === 'boolean' ? text : refuse('so compare it with true, false or null.');
  if (isInteger(column)) {
    const fits = (typeof value === 'string' || Number.isSafeInteger(value)) && canBeId(type as IdType, text);
    return fits ? text : refuse('so compare it with a whole number that it can hold. Put a very large one in quotes.');
  }
  if (type === 'uuid')
    return canBeId(type, text.toLowerCase()) ? text.toLowerCase() : refuse(`and ${quote(text)} is no uuid.`);
  if (category !== 'S' && category !== 'E') return refuse('which can only be compared with null.');
  if (typeof value !== 'string') return refuse('so put the value in quotes, spelt as it is stored.');
  if (!isStorable(text)) return refuse('and cannot hold one of these characters.');
  if (category === 'S' || labels.includes(text)) return text;
  return refuse(
    `which has no value ${quote(text)}.${didYouMean(text, labels) || ` Its values are ${labels.map(quote).join(', ')}.`}`,
  );
}
