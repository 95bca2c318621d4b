import { STATUS_CODES } from 'node:http';
import { hasBody, NOTES, type Operation, pathFields, PROBLEM, type Schema } from '#operations';
import { VERSION } from '../../../config/version.js';

/** Writes a schema for the document, with a reference in place of each named part. */
type Show = (schema: Schema) => object;

/** The OpenAPI 3.1 description of these operations. */
export function openApiDocument(operations: readonly Operation[]): object {
  const schemas: Record<string, object> = {};
  const show: Show = (given) => {
    const { component, shownAs = given } = given[NOTES] ?? {};
    const { properties, items, oneOf, anyOf, format } = shownAs;
    const shown = {
      ...shownAs,
      // Only Rolecall knows this format, and a strict validator refuses a schema with one that it does not know.
      format: format === 'storable' ? undefined : format,
      properties:
        properties && Object.fromEntries(Object.entries(properties).map(([name, field]) => [name, show(field)])),
      items: items && show(items),
      oneOf: oneOf?.map(show),
      anyOf: anyOf?.map(show),
    };
    if (component === undefined) return shown;
    schemas[component] = shown;
    return { $ref: `#/components/schemas/${component}` };
  };

  const paths: Record<string, object> = {};
  for (const operation of operations.filter(({ unlisted }) => !unlisted)) {
    paths[operation.path] = { ...paths[operation.path], [operation.method.toLowerCase()]: describe(operation, show) };
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Rolecall',
      version: VERSION,
      description: 'Can this user do this in this organization? A denial is a 200; an error is never an answer.',
      license: { name: 'MIT', identifier: 'MIT' },
    },
    paths,
    components: {
      schemas,
      securitySchemes: { apiKey: { type: 'http', scheme: 'bearer', description: 'The secret of an API key.' } },
    },
  };
}

function describe(operation: Operation, show: Show): object {
  const {
    name,
    summary,
    tag,
    scope,
    request,
    example,
    answer,
    mediaType = 'application/json',
    errors = [],
  } = operation;
  const inPath = pathFields(operation);
  const inUrl = hasBody(operation) ? inPath : Object.keys(request?.properties ?? {});
  const body = request && hasBody(operation) ? without(request, inPath) : undefined;
  const statuses = [...errors, ...(scope ? [401] : []), ...(scope === 'admin' ? [403] : [])];
  const problems = statuses.map((status): [number, object] => [
    status,
    { description: STATUS_CODES[status], content: { 'application/problem+json': { schema: show(PROBLEM) } } },
  ]);
  return {
    operationId: name,
    summary,
    tags: [tag],
    security: scope ? [{ apiKey: [] }] : [],
    parameters: inUrl.map((field) => ({
      name: field,
      in: inPath.includes(field) ? 'path' : 'query',
      required: request?.required.includes(field),
      schema: show(request?.properties[field] ?? {}),
    })),
    requestBody: body && { required: true, content: { 'application/json': { schema: show(body), example } } },
    responses: {
      200: { description: 'OK', content: { [mediaType]: { schema: show(answer) } } },
      ...Object.fromEntries(problems),
    },
  };
}

function without(request: NonNullable<Operation['request']>, fields: readonly string[]): Schema {
  return {
    ...request,
    properties: Object.fromEntries(Object.entries(request.properties).filter(([name]) => !fields.includes(name))),
    required: request.required.filter((name) => !fields.includes(name)),
  };
}
