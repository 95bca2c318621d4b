import type { Source } from '#directory';
import { didYouMean, quote, type Policy } from '#policy';

interface UnmappedType {
  readonly type: string;
  readonly message: string;
  readonly fix: string;
}

/** A check cannot refuse such a type, since any type that is not mapped means a check on the organization. */
export function findUnmappedTypes(policy: Policy, { resources }: Source): UnmappedType[] {
  return [...policy.resources.keys()]
    .filter((type) => !resources.has(type))
    .map((type) => ({
      type,
      message:
        `The policy has the type ${quote(type)} under resources, and the source mapping does not. A check on such a ` +
        `resource is answered for the organization alone, whatever its roles and \`inherit\` say.${didYouMean(type, resources.keys())}`,
      fix: `Describe resources.${type} in the source mapping, or remove it from the policy.`,
    }));
}
