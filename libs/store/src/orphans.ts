export interface Orphanable {
  readonly id: string;
  readonly organizationId: string | null;
  /** The column, which housekeeping brings up to date only now and then. */
  readonly orphaned: boolean;
}

/** Gives the ids of those custom roles that count for nothing, because their organization is gone or is another. */
export type FindOrphans = (roles: readonly Orphanable[]) => Promise<ReadonlySet<string>>;

/** For a transaction, which may not ask the backend's tables and so goes by what was found before it began. */
export const knownOrphans =
  (ids: readonly string[]): FindOrphans =>
  (roles) =>
    Promise.resolve(
      new Set([...ids, ...roles.filter((role) => role.organizationId === null && role.orphaned).map(({ id }) => id)]),
    );

export const filedOrphans: FindOrphans = (roles) =>
  Promise.resolve(new Set(roles.filter(({ orphaned }) => orphaned).map(({ id }) => id)));
