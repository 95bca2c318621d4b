import type { Subject } from '#cache';

export const USERS = ['u1', 'u2', 'u3'];
export const ORGANIZATIONS = ['o1', 'o2'];
export const PARENTS = ['p1', 'p2'];
export const CREWS = ['c1', 'c2'];
export const MEMBERS = USERS.flatMap((userId) => ORGANIZATIONS.map((organizationId) => ({ userId, organizationId })));
export const SUBJECTS: Subject[] = [...MEMBERS, { userId: 'u1' }];

export const nameOf = ({ userId, organizationId, resource }: Subject) =>
  `${userId}/${resource?.id ?? organizationId ?? '*'}`;
export const seatOf = (userId: string) => `${userId}/crew`;
/** The key by which a row is looked up. It travels in the place of an organization. */
export const keyOf = (row: string) => `#${row}`;
