export interface Subjects {
  memberAdded: string;
  memberRoleChanged: string;
  memberRemoved: string;
  userChanged: string;
  organizationChanged: string;
}

export interface ChangeEvent {
  readonly type: keyof Subjects;
  readonly userId?: string;
  readonly organizationId?: string;
}

/** Rolecall drops every cached entry on an event that names nobody. */
export const EVERYTHING: ChangeEvent = { type: 'organizationChanged' };

const DEFAULTS: Subjects = {
  memberAdded: 'auth.member.added',
  memberRoleChanged: 'auth.member.role-changed',
  memberRemoved: 'auth.member.removed',
  userChanged: 'auth.user.changed',
  organizationChanged: 'auth.organization.changed',
};

export function resolveSubjects(given: Partial<Subjects> = {}): Subjects {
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
