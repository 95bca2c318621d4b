import { tests } from '@bufbuild/cel-spec/testdata/conformance.js';
import { describe } from './describe.js';
import { language } from './language.js';
import { metered } from './meter.js';
import { plan } from './planner.js';
import { Dictionary, MapLiteral, Type, Uint, type Value } from './values.js';

/** A `cel.expr.Value`, in protobuf's JSON. */
interface Encoded {
  [kind: string]: unknown;
  listValue?: { values?: Encoded[] };
  mapValue?: { entries?: { key: Encoded; value: Encoded }[] };
}

export interface Case {
  name: string;
  expr: string;
  container?: string;
  disableCheck?: boolean;
  checkOnly?: boolean;
  bindings?: Record<string, { value: Encoded }>;
  value?: Encoded;
  typedResult?: { result?: Encoded };
  evalError?: object;
}

export const CASES = (tests.suites ?? []).flatMap((file) =>
  (file.suites ?? []).flatMap((section) =>
    (section.tests ?? []).map(({ original }) => ({
      ...original,
      name: `${file.name}/${section.name}/${original.name}`,
    })),
  ),
) as Case[];

function decode({ listValue, mapValue, ...scalar }: Encoded): Value {
  if (listValue) return (listValue.values ?? []).map(decode);
  if (mapValue) return new MapLiteral((mapValue.entries ?? []).map(({ key, value }) => [decode(key), decode(value)]));
  const [[kind, content]] = Object.entries(scalar) as [[string, string]];
  if (kind === 'int64Value') return BigInt(content);
  if (kind === 'uint64Value') return new Uint(BigInt(content));
  if (kind === 'doubleValue') return Number(content);
  if (kind === 'bytesValue') return Buffer.from(content, 'base64');
  if (kind === 'typeValue') return new Type(content);
  if (kind === 'nullValue') return null;
  if (kind === 'stringValue' || kind === 'boolValue') return content;
  throw new Error(`Cannot decode ${kind}.`);
}

/** A map's order is not part of its value. */
function textOf(value: Value): string {
  if (!(value instanceof Dictionary)) return describe(value);
  const entries = value.keys().map((key) => `${describe(key)}:${describe(value.get(key))}`);
  return `{${entries.sort().join()}}`;
}

export function expected({ evalError, value, typedResult }: Case): string | undefined {
  if (evalError) return 'error';
  return metered(() => textOf(decode(value ?? typedResult?.result ?? { boolValue: true })), undefined);
}

/** What the checker and the evaluator of conditions make of it. */
export function actual({ expr, bindings = {}, disableCheck }: Case): string {
  const names = Object.keys(bindings);
  let program;
  try {
    const environment = names.reduce((each, name) => each.registerVariable(name, 'dyn'), language.clone());
    const parsed = environment.parse(expr);
    if (!disableCheck && !parsed.check().valid) return 'refused';
    program = plan(parsed.ast, [], names);
  } catch {
    return 'refused';
  }
  const run = () => textOf(program({ variables: {}, given: [], slots: names.map((n) => decode(bindings[n].value)) }));
  return metered(run, undefined) ?? 'error';
}
