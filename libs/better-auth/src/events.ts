export interface Subjects {
  memberAdded: string;
  memberRoleChanged: string;
  memberRemoved: string;
  userChanged: string;
  organizationChanged: string;
  /** Optional, so that an object with the other five is still a whole `Subjects`. */
  resourceChanged?: string;
}

export interface ChangeEvent {
  readonly type: keyof Subjects;
  readonly userId?: string;
  readonly organizationId?: string;
  readonly teamId?: string;
}

/** Rolecall drops every cached entry on an event that names nobody. */
export const EVERYTHING: ChangeEvent = { type: 'organizationChanged' };

const DEFAULTS: Required<Subjects> = {
  memberAdded: 'auth.member.added',
  memberRoleChanged: 'auth.member.role-changed',
  memberRemoved: 'auth.member.removed',
  userChanged: 'auth.user.changed',
  organizationChanged: 'auth.organization.changed',
  resourceChanged: 'auth.resource.changed',
};

export function resolveSubjects(given: Partial<Subjects> = {}): Required<Subjects> {
  const subjects = { ...DEFAULTS };
  for (const [key, subject] of Object.entries<string | undefined>(given)) {
    if (!Object.hasOwn(DEFAULTS, key)) {
      throw new TypeError(`rolecall: subjects.${key} is unknown. Use ${Object.keys(DEFAULTS).join(', ')}.`);
    }
    if (subject === undefined) continue;
    if (!subject.split('.').every((token) => /^[^\s*>]+$/.test(token))) {
      throw new TypeError(`rolecall: subjects.${key} must be a NATS subject with no spaces or wildcards.`);
    }
    subjects[key as keyof Subjects] = subject;
  }
  return subjects;
}
