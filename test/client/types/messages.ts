// Compiled by built.spec.ts: the generated messages are those that the use cases take and give, field for field.
import type * as Server from '#permissions';
import type { RoleChangeDecision } from '#policy';
import type { AuditEntry, GrantView, RoleView } from '#store';
import type * as Client from '@rolecall/client';

/** Without `readonly`, and with optional fields made visible to assignability. */
type Plain<T> = T extends readonly (infer Item)[]
  ? Plain<Item>[]
  : T extends object
    ? { -readonly [Key in keyof T]-?: [Plain<T[Key]>, object extends Pick<T, Key> ? 'optional' : 'required'] }
    : T;
type Same<A, B> = [Plain<A>, Plain<B>] extends [Plain<B>, Plain<A>] ? true : false;
/** names.ts narrows the field, which the server takes as any text. */
type AnyType<Request, Field extends keyof Request> = {
  [Key in keyof Request]: Key extends Field ? string : Request[Key];
};
type Holds<Claim extends true> = Claim;

export type Claims = [
  Holds<Same<Client.CheckRequest<string>, Server.CheckRequest>>,
  Holds<Same<Client.CheckResponse, Server.CheckResponse>>,
  Holds<Same<keyof Client.BatchCheckRequest, keyof Server.BatchCheckRequest>>,
  Holds<Same<Client.BatchCheckResponse, Server.BatchCheckResponse>>,
  Holds<Same<Client.CheckRoleChangeRequest, Server.CheckRoleChangeRequest>>,
  Holds<Same<Client.CheckRoleChangeResponse, RoleChangeDecision>>,
  Holds<Same<AnyType<Client.GetPermissionsRequest, 'resourceType'>, Server.GetPermissionsRequest>>,
  Holds<Same<Client.GetPermissionsResponse<string>, Server.GetPermissionsResponse>>,
  Holds<Same<Client.ListMembersRequest<string>, Server.ListMembersRequest>>,
  Holds<Same<Client.Page<Client.Member>, Server.Page<Server.Member>>>,
  Holds<Same<Client.ListOrganizationsRequest<string>, Server.ListOrganizationsRequest>>,
  Holds<Same<Client.ListedOrganization, Server.ListedOrganization>>,
  Holds<Same<Client.GetPolicyResponse<string>, Server.GetPolicyResponse>>,
  Holds<Same<Client.ErrorCode, Server.ErrorCode>>,
  Holds<Same<Client.Role, RoleView>>,
  Holds<Same<Client.Grant, GrantView>>,
  Holds<Same<Client.AuditEntry, AuditEntry>>,
  // @ts-expect-error -- the comparison sees an optional field that one side lacks
  Holds<Same<Omit<Client.CheckResponse, 'stale'>, Server.CheckResponse>>,
];
