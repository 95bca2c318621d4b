/** What Rolecall takes from a Better Auth configuration. Only this leaves the process that runs the application's code. */
export interface AuthConfiguration {
  readonly organization: Access & {
    readonly creatorRole: string;
    /** The names that Better Auth lets a member be given, even where `roles` does not define them. */
    readonly builtInRoles: readonly string[];
    readonly dynamicRoles: boolean;
    /** Whether `"member, admin"` makes an admin. It does not in earlier versions. */
    readonly trimsRoles: boolean;
  };
  /** Null without the admin plugin. */
  readonly admin: (Access & { readonly defaultRole: string; readonly adminUserIds: readonly string[] }) | null;
  /** Empty unless they were asked for. */
  readonly tables: readonly DeclaredTable[];
  /** The schemas that the application's connection searches, where it sets them. */
  readonly searchPath: readonly string[];
}

export type Statement = readonly [resource: string, action: string];

/** The access control of one plugin. */
export interface Access {
  readonly statements: readonly Statement[];
  readonly roles: readonly { readonly name: string; readonly holds: readonly Statement[] }[];
}

export type Model = 'user' | 'organization' | 'member' | 'organizationRole' | 'team' | 'teamMember';

export interface SqlName {
  readonly name: string;
  /** False where the adapter may spell it otherwise in SQL, in a way that could not be read. */
  readonly exact: boolean;
}

export interface DeclaredTable extends SqlName {
  readonly model: Model;
  readonly schema: string | null;
  /** By Better Auth's name for the field. */
  readonly columns: Readonly<Record<string, SqlName>>;
}

export type LoaderReply = { readonly from: 'rolecall' } & (
  | { readonly configuration: AuthConfiguration }
  | {
      readonly failure: string;
      /** The process's variables by then, since the application may have read files of its own. */
      readonly variables?: readonly (string | undefined)[];
    }
);
