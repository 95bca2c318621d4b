import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import {
  ADMIN_OPERATIONS,
  NOTES,
  PERMISSION_OPERATIONS,
  type Operation,
  type Schema,
  STATUS_OPERATIONS,
  TOKEN_OPERATIONS,
} from '#operations';
import { ROOT } from '../support/cli.js';

export const MESSAGES = join(ROOT, 'libs/client/src/messages/generated.ts');

const HEAD = `// Written by \`npm run client:types\` from libs/operations. Do not edit.
import type { ErrorCode } from '../errors.js';
import type { ListedTypeName, PermissionName, ResourceTypeName } from '../names.js';
`;

const PLAIN = { string: 'string', boolean: 'boolean', integer: 'number', number: 'number', null: 'null' };

/** The fields that take only a mapped type. A check's `resource.type` is not one: it may be any text. */
const RESOURCE_TYPES = new Map<Schema, string>([
  [PERMISSION_OPERATIONS.getPermissions.request.properties.resourceType, 'ResourceTypeName'],
  // The two lists have the same schema.
  [PERMISSION_OPERATIONS.filter.request.properties.resourceType, 'ListedTypeName'],
]);

function comment({ description }: Schema) {
  if (description === undefined) return '';
  return description.includes('\n') ? `/**\n${description.replace(/^/gm, ' * ')}\n */\n` : `/** ${description} */\n`;
}

/** The client's types, one for each named schema of the operations that it calls. */
export async function messagesSource() {
  const declarations = new Map<string, string>();

  function typeOf(schema: Schema, mutable = false): string {
    if (RESOURCE_TYPES.has(schema)) return RESOURCE_TYPES.get(schema);
    const notes = schema[NOTES] ?? {};
    const inner = notes.inner && typeOf(notes.inner);
    if (notes.written) return notes.written.replace('<$>', `<${inner}>`);
    const body = bodyOf(notes.shownAs ?? schema, mutable || notes.mutable);
    if (!notes.type) return body;
    const generic = /\bPermission\b/.test(body.replace(/\/\*[^]*?\*\//g, ''));
    const name = notes.type + (generic ? '<Permission extends string = PermissionName>' : '');
    const declared = schema.properties ? `interface ${name} ${body}` : `type ${name} = ${body};`;
    declarations.set(notes.type, `export ${declared}`);
    return notes.type + (generic ? '<Permission>' : '');
  }

  function bodyOf(schema: Schema, mutable: boolean): string {
    const readonly = mutable ? '' : 'readonly ';
    if ('const' in schema) return JSON.stringify(schema.const);
    if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(' | ');
    if (schema.oneOf) return schema.oneOf.map((each) => typeOf(each, mutable)).join(' | ');
    if (schema.items) return `${readonly}(${typeOf(schema.items, mutable)})[]`;
    if (schema.properties) {
      // A request is the caller's to change.
      const prefix = schema.additionalProperties === false ? '' : readonly;
      const fields = Object.entries(schema.properties).map(
        ([name, field]) =>
          `${comment(field)}${prefix}${name}${schema.required.includes(name) ? '' : '?'}: ${typeOf(field, mutable)};`,
      );
      return `{\n${fields.join('\n')}\n}`;
    }
    if (schema.type === 'object') return 'Record<string, unknown>';
    const types = [schema.type].flat().map((type) => PLAIN[type]);
    return types.includes(undefined) ? 'unknown' : types.join(' | ');
  }

  const groups = [PERMISSION_OPERATIONS, STATUS_OPERATIONS, ADMIN_OPERATIONS, TOKEN_OPERATIONS];
  for (const { request, answer } of groups.flatMap((group): Operation[] => Object.values(group))) {
    if (request) typeOf(request);
    typeOf(answer);
  }
  const source = [HEAD, ...declarations.values()].join('\n\n');
  return format(source, { ...(await resolveConfig(MESSAGES)), filepath: MESSAGES });
}
