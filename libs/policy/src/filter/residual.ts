import { metered } from '../conditions/cel/meter.js';
import type { Condition } from '../conditions/condition.js';
import type { Variables } from '../conditions/variables.js';
import type { RowVariables } from './row-inputs.js';
import type { RowTest } from './row-test.js';
import { Translator } from './translator.js';

type Translation = Pick<Translator, 'formula' | 'untranslatable'>;

const translations = new WeakMap<Condition, Map<string, Translation>>();

function translate({ tree, source }: Condition, unknown: RowVariables): Translation {
  try {
    return new Translator(tree, unknown);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { formula: () => ({ kind: 'untranslatable', source }), untranslatable: [source] };
  }
}

export function translationOf(condition: Condition, unknown: RowVariables): Translation {
  const known = translations.get(condition) ?? new Map<string, Translation>();
  const translation = known.get(unknown.join()) ?? translate(condition, unknown);
  translations.set(condition, known.set(unknown.join(), translation));
  return translation;
}

/** The rows for which the condition gives `is`. One that runs out of steps might not have for each row, so it has none. */
export function residualOf(condition: Condition, unknown: RowVariables, variables: Variables, is: boolean): RowTest {
  const { formula } = translationOf(condition, unknown);
  const test = metered((frame) => formula(frame, is), { variables, slots: [], given: [] });
  return test ?? { kind: 'untranslatable', source: condition.source };
}
