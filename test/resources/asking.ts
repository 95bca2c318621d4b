import { isDeepStrictEqual } from 'node:util';
import { expect } from '@jest/globals';
import { allPages } from '../lists/service.js';
import type { Site } from '../mappings/site.js';

/** Quicker than `expect` where the two agree, as they do many thousands of times. */
export function expectSame(about: object, actual: unknown, expected: unknown) {
  if (!isDeepStrictEqual(actual, expected)) expect({ about, value: actual }).toEqual({ about, value: expected });
}

/** The ids that `select … where <filter>` gives, sorted. */
export async function filtered({ service, client }: Site, table: string, request) {
  const { sql, values } = await service.filter(request);
  const alias = client.escapeIdentifier(request.alias ?? table);
  const text = `select ${alias}.id::text from ${client.escapeIdentifier(table)} ${alias} where ${sql}`;
  const { rows } = await client.query(text, values).catch((error) => {
    throw new Error(`${error.message}\n${text}\n${JSON.stringify(values)}`);
  });
  return rows.map(({ id }) => id).sort();
}

export async function listed({ service }: Site, request) {
  const pages = await allPages((page) => service.listResources(page), request);
  return pages
    .flat()
    .map(({ resourceId }) => resourceId)
    .sort();
}

export async function holders({ service }: Site, request) {
  const pages = await allPages((page) => service.listResourceUsers(page), request);
  return pages
    .flat()
    .map(({ userId }) => userId)
    .sort();
}
