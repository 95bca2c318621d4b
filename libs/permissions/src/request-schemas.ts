import { AUTHZEN_OPERATIONS, PERMISSION_OPERATIONS } from '#operations';

// For programs that want only the requests' schemas. Rolecall itself goes by the declarations in #operations.

export type Operation = keyof typeof PERMISSION_OPERATIONS;

export interface RequestSchema {
  readonly type: 'object';
  readonly properties: Readonly<Record<string, object>>;
  readonly required: readonly string[];
  readonly additionalProperties: false;
}

const requestsOf = (
  operations: Readonly<Record<string, { readonly name: string; readonly request?: object }>>,
): object =>
  Object.fromEntries(Object.values(operations).flatMap(({ name, request }) => (request ? [[name, request]] : [])));

export const OPERATIONS = Object.keys(PERMISSION_OPERATIONS) as readonly Operation[];

export const REQUEST_SCHEMAS = requestsOf(PERMISSION_OPERATIONS) as Readonly<Record<Operation, RequestSchema>>;

export const AUTHZEN_SCHEMAS = requestsOf(AUTHZEN_OPERATIONS) as Readonly<
  Record<Exclude<keyof typeof AUTHZEN_OPERATIONS, 'getAuthZenMetadata'>, Record<string, unknown>>
>;
