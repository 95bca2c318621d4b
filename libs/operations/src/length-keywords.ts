import { _, type Ajv, type KeywordCxt } from 'ajv';

/**
 * Ajv counts a string's code points one by one, for each of the two limits, which is a third of the cost of a warm
 * check. These keep the meaning, and count only when the length in code units leaves a doubt.
 */
export function withQuickLengths(ajv: Ajv): Ajv {
  const define = (keyword: string, fails: (context: KeywordCxt) => ReturnType<typeof _>): void => {
    ajv.removeKeyword(keyword).addKeyword({
      keyword,
      type: 'string',
      schemaType: 'number',
      error: { message: 'has the wrong length', params: ({ schemaCode }) => _`{limit: ${schemaCode}}` },
      code: (context) => context.fail(fails(context)),
    });
  };
  define('minLength', ({ data, schemaCode: n }) => _`${data}.length < 2 * ${n} && [...${data}].length < ${n}`);
  define(
    'maxLength',
    ({ data, schemaCode: n }) => _`${data}.length > ${n} && (${data}.length > 2 * ${n} || [...${data}].length > ${n})`,
  );
  return ajv;
}
