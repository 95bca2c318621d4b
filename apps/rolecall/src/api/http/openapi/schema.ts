export type Schema = Readonly<Record<string, unknown>>;

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });

export const arrayOf = (items: Schema): Schema => ({ type: 'array', items });

/** An answer with all of `properties` and perhaps the `optional` ones. It stays open, since later versions may add more. */
export const objectOf = (properties: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema => ({
  type: 'object',
  required: Object.keys(properties),
  properties: { ...properties, ...optional },
});

export const pageOf = (item: Schema): Schema =>
  objectOf({
    data: arrayOf(item),
    nextCursor: { type: ['string', 'null'], description: 'The `cursor` of the next page; null on the last.' },
  });

export const STRING: Schema = { type: 'string' };
export const STRINGS = arrayOf(STRING);
