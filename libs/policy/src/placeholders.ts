import type { PolicyModel, Role } from './model.js';

// A role with `holders: none` is kept apart from the others, so that whatever reads `orgRoles` takes its name for one
// that the policy does not have. Only role changes and comparisons of policies know of it.

/** The model as its file has it, with the placeholders back among the roles and in their `assigns`. */
export function withPlaceholders<Model extends PolicyModel>(model: Model): Model {
  if (model.placeholders.size === 0) return model;
  const whole = (roles: Iterable<readonly [string, Role]>): Map<string, Role> =>
    new Map(
      [...roles].map(([name, role]) => [
        name,
        { ...role, assigns: [...role.assigns, ...role.placeholders], placeholders: [] },
      ]),
    );
  return {
    ...model,
    platformRoles: whole(model.platformRoles),
    orgRoles: whole([...model.orgRoles, ...model.placeholders]),
    placeholders: new Map(),
  };
}

/** The reverse, for the roles as they were read. */
export function withPlaceholdersApart(model: Omit<PolicyModel, 'placeholders'>): PolicyModel {
  const placeholders = new Map([...model.orgRoles].filter(([, { holders }]) => holders.none));
  if (placeholders.size === 0) return { ...model, placeholders };
  const divide = ([name, role]: readonly [string, Role]): [string, Role] => [
    name,
    Object.freeze({
      ...role,
      assigns: Object.freeze(role.assigns.filter((it) => !placeholders.has(it))),
      placeholders: Object.freeze(role.assigns.filter((it) => placeholders.has(it))),
    }),
  ];
  return {
    ...model,
    platformRoles: new Map([...model.platformRoles].map(divide)),
    orgRoles: new Map([...model.orgRoles].filter(([name]) => !placeholders.has(name)).map(divide)),
    placeholders,
  };
}
