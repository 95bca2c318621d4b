import type { AnswerOf, PERMISSION_OPERATIONS, RequestOf } from '#operations';

export type { Page } from '#operations';

type Operations = typeof PERMISSION_OPERATIONS;

export type CheckRequest = RequestOf<Operations['check']>;
export type CheckResponse = AnswerOf<Operations['check']>;
export type Consistency = NonNullable<CheckRequest['consistency']>;

export type BatchCheckRequest = RequestOf<Operations['batchCheck']>;
export type BatchCheckResponse = AnswerOf<Operations['batchCheck']>;
export type FailedCheck = Extract<BatchCheckResponse['results'][number], { error: unknown }>;

export type CheckRoleChangeRequest = RequestOf<Operations['checkRoleChange']>;

export type GetPermissionsRequest = RequestOf<Operations['getPermissions']>;
export type GetPermissionsResponse = AnswerOf<Operations['getPermissions']>;

export type ListMembersRequest = RequestOf<Operations['listMembers']>;
export type Member = AnswerOf<Operations['listMembers']>['data'][number];
export type ListOrganizationsRequest = RequestOf<Operations['listOrganizations']>;
export type ListedOrganization = AnswerOf<Operations['listOrganizations']>['data'][number];
export type PageRequest = Pick<ListMembersRequest, 'limit' | 'cursor'>;

export type ListedResource = AnswerOf<Operations['listResources']>['data'][number];
export type ListedUser = AnswerOf<Operations['listResourceUsers']>['data'][number];

export type FilterRequest = RequestOf<Operations['filter']>;
export type FilterResponse = AnswerOf<Operations['filter']>;

export type GetPolicyResponse = AnswerOf<Operations['getPolicy']>;
export type RoleSummary = GetPolicyResponse['orgRoles'][number];
