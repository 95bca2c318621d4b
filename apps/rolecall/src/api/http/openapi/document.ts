import { STATUS_CODES } from 'node:http';
import { Injectable } from '@nestjs/common';
import { ERROR_STATUS } from '#permissions';
import { VERSION } from '../../../config/version.js';
import { scopeOf } from '../access.js';
import { objectOf, ref, type Schema, STRING } from './schema.js';

export interface Operation {
  readonly method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** With parameters as `{name}`. */
  readonly path: string;
  readonly operationId: string;
  readonly summary: string;
  /** A request schema whose fields arrive in the path and the query. */
  readonly parameters?: { readonly properties?: object; readonly required?: readonly string[] };
  readonly body?: { readonly schema: Schema; readonly example: unknown };
  readonly answer: Schema;
  readonly mediaType?: string;
  /** Beyond 401 and 403, which follow from the path. */
  readonly errors?: readonly number[];
}

export interface ApiPart {
  readonly tag: string;
  readonly operations: readonly Operation[];
  readonly schemas?: Readonly<Record<string, Schema>>;
}

const COMMON_SCHEMAS = {
  ErrorCode: { type: 'string', enum: Object.keys(ERROR_STATUS) },
  Problem: objectOf({
    type: STRING,
    title: STRING,
    status: { type: 'integer' },
    code: ref('ErrorCode'),
    detail: STRING,
  }),
};

/** The OpenAPI 3.1 description, gathered from the modules that have routes. */
@Injectable()
export class OpenApiDocument {
  readonly #paths: Record<string, object> = {};
  readonly #schemas: Record<string, Schema> = { ...COMMON_SCHEMAS };

  add({ tag, operations, schemas }: ApiPart): void {
    Object.assign(this.#schemas, schemas);
    for (const operation of operations) {
      this.#paths[operation.path] = { ...this.#paths[operation.path], [operation.method]: describe(operation, tag) };
    }
  }

  build(): object {
    return {
      openapi: '3.1.0',
      info: {
        title: 'Rolecall',
        version: VERSION,
        description: 'Can this user do this in this organization? A denial is a 200; an error is never an answer.',
        license: { name: 'MIT', identifier: 'MIT' },
      },
      paths: this.#paths,
      components: {
        schemas: this.#schemas,
        securitySchemes: { apiKey: { type: 'http', scheme: 'bearer', description: 'The secret of an API key.' } },
      },
    };
  }
}

function describe(operation: Operation, tag: string): object {
  const { path, operationId, summary, parameters, body, answer, mediaType = 'application/json', errors } = operation;
  const scope = scopeOf(path);
  const statuses = [...(errors ?? []), ...(scope ? [401] : []), ...(scope === 'admin' ? [403] : [])];
  const problems = statuses.map((status): [number, object] => [
    status,
    { description: STATUS_CODES[status], content: { 'application/problem+json': { schema: ref('Problem') } } },
  ]);
  return {
    operationId,
    summary,
    tags: [tag],
    security: scope ? [{ apiKey: [] }] : [],
    parameters: Object.entries<unknown>({ ...parameters?.properties }).map(([name, schema]) => ({
      name,
      in: path.includes(`{${name}}`) ? 'path' : 'query',
      required: parameters?.required?.includes(name) ?? false,
      schema,
    })),
    requestBody: body && { required: true, content: { 'application/json': body } },
    responses: {
      200: { description: 'OK', content: { [mediaType]: { schema: answer } } },
      ...Object.fromEntries(problems),
    },
  };
}
