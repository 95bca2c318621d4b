import { IsIn } from 'class-validator';
import { LIMITS } from '#permissions';
import { ROLE_KINDS, type RoleKind } from '#store';
import { IsInstant, IsText, IsTexts, MayBeAbsent, MayBeNull, Satisfies } from './validation.js';

export const ADMIN_LIMITS = { name: 64, prose: 1000, patterns: 1000, cursor: 4096, id: 512 } as const;

const isPageSize = (value: unknown): boolean =>
  typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= LIMITS.pageSize;

export class ListRequest {
  @MayBeAbsent() @Satisfies(isPageSize, `a whole number from 1 to ${LIMITS.pageSize}`) readonly limit?: number;
  @MayBeAbsent() @IsText(ADMIN_LIMITS.cursor) readonly cursor?: string;
}

export class IdRequest {
  @IsText(ADMIN_LIMITS.id) readonly id!: string;
}

export class RoleEditRequest {
  @MayBeNull() @IsText(ADMIN_LIMITS.prose) readonly description?: string | null;
  @MayBeNull() @IsText() readonly parent?: string | null;
  @MayBeAbsent() @IsTexts(ADMIN_LIMITS.patterns) readonly permissions?: string[];
}

export class NewRoleRequest extends RoleEditRequest {
  @IsText(ADMIN_LIMITS.name) readonly name!: string;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
}

export class RoleListRequest extends ListRequest {
  @MayBeAbsent() @IsIn(ROLE_KINDS) readonly kind?: RoleKind;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
}

export class NewGrantRequest {
  @IsText() readonly userId!: string;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
  @IsText() readonly role!: string;
  @IsText() readonly grantedBy!: string;
  @IsText(ADMIN_LIMITS.prose) readonly reason!: string;
  @MayBeAbsent() @IsInstant() readonly expiresAt?: string;
}

export class GrantListRequest extends ListRequest {
  @MayBeAbsent() @IsText() readonly userId?: string;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
  @MayBeAbsent() @IsText() readonly role?: string;
}

export class AuditListRequest extends ListRequest {
  @MayBeAbsent() @IsText() readonly action?: string;
  @MayBeAbsent() @IsText() readonly actor?: string;
  @MayBeAbsent() @IsText() readonly userId?: string;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
  @MayBeAbsent() @IsInstant() readonly from?: string;
  @MayBeAbsent() @IsInstant() readonly to?: string;
}
