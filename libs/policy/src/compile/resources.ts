import type { DocumentReader } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { INHERIT_MODES, type Inherit, type ResourceType } from '../model.js';
import { didYouMean, quote } from '../nearest.js';
import type { Steps } from '../slices.js';

export const MAX_RESOURCE_TYPES = 50;

/** The name of a type of resource, in a policy or a source mapping. It stands in paths and keys, so it is a plain word. */
export function checkResourceType(name: Text, problems: Problems): void {
  if (name.text === 'organization') {
    problems.add(name, 'The type "organization" is built in. Give this type of resource another name.');
  } else if (!/^[A-Za-z][\w-]{0,63}$/.test(name.text)) {
    problems.add(
      name,
      `${quote(name.text)} cannot name a type of resource. Use a letter, and then up to 63 letters, digits, _ or -.`,
    );
  }
}

export function* readResources(
  top: { readonly resources?: DocumentNode; readonly orgTypes?: DocumentNode },
  reader: DocumentReader,
  readRoles: (node: DocumentNode | undefined, what: string) => Steps<ResourceType['roles']>,
): Steps<Map<string, ResourceType>> {
  const { problems } = reader;
  const entries = reader.entries(top.resources, '"resources"');
  const excess = entries[MAX_RESOURCE_TYPES];
  if (excess) problems.fail(excess.key, `"resources" has more than the limit of ${MAX_RESOURCE_TYPES} types.`);
  const orgTypes = top.orgTypes?.kind === 'map' ? top.orgTypes.entries.map(({ key }) => key.text) : [];
  const types = new Map<string, ResourceType>();
  for (const { key, value } of entries) {
    const name = key.text;
    checkResourceType(key, problems);
    if (orgTypes.includes(name)) problems.add(key, `${quote(name)} is already the name of an organization type.`);
    const what = `the resource type ${quote(name)}`;
    const fields = reader.fields(value, what, ['inherit', 'guests', 'roles']);
    const inherit = readInherit(reader.text(fields.inherit, '"inherit"'), problems);
    const guests = reader.boolean(fields.guests, '"guests"') ?? false;
    const roles = yield* readRoles(fields.roles, `the roles of ${what}`);
    types.set(name, Object.freeze({ name, inherit, guests, roles }));
  }
  return types;
}

function readInherit(given: Text | undefined, problems: Problems): Inherit {
  const mode = INHERIT_MODES.find((it) => it === (given?.text ?? 'always'));
  if (given && !mode) {
    problems.add(
      given,
      `"inherit" must be one of ${INHERIT_MODES.join(', ')}.${didYouMean(given.text, INHERIT_MODES)}`,
    );
  }
  return mode ?? 'never';
}
