import { forBothSchemas, type Loaded } from './extension.js';
import { belongsSql, createdMarkSql, departuresSql, type Mark } from './marks.js';

/** Who has an id now. */
export interface Standing {
  readonly mark: Mark;
  /** The ids of an organization's custom roles that are a predecessor's, or descend from one that is. */
  readonly orphans: readonly string[];
  /** Those whose column `orphaned` should be the opposite, each with the `xmin` that was judged. */
  readonly misfiled: readonly { readonly id: string; readonly version: string }[];
}

export interface LoadedStanding extends Loaded {
  readonly standing?: { readonly user?: Standing; readonly organization?: Standing };
}

type Body = Standing & { readonly kind: 'user' | 'organization'; readonly id: string };

function standingSql(hasMarks: boolean): string {
  const mark = (kind: Body['kind']): string =>
    hasMarks
      ? `json_build_object('row_created_at', (${createdMarkSql('created')})::text,
          'row_departures', (select count(*)::text from ${departuresSql(kind, 'seen.id')}))`
      : `'{}'::json`;
  const seen = (kind: Body['kind']): string =>
    `(select ${kind}_id collate "C", max(created) from seen_${kind}s group by 1) seen (id, created)`;
  return `
    select json_build_object('kind', 'user', 'id', id, 'mark', ${mark('user')}, 'orphans', '[]'::json, 'misfiled', '[]'::json)
    from ${seen('user')}
    union all
    select json_build_object('kind', 'organization', 'id', id, 'mark', ${mark('organization')}, 'orphans', orphans, 'misfiled', misfiled)
    from ${seen('organization')}, lateral (
      with recursive roles as (
        select c.id, c.parent_id, c.orphaned, c.xmin::text as version, ${belongsSql('organization', 'c', 'created', hasMarks)} as belongs
        from rolecall.custom_roles c where coalesce(organization_id, '') = seen.id and organization_id is not null
      ), orphans as (
        select id from roles where not belongs
        union
        select child.id from orphans join roles child on child.parent_id = orphans.id
      )
      select array(table orphans) as orphans,
        array(select json_build_object('id', id, 'version', version) from roles where orphaned = belongs) as misfiled) found`;
}

/** Adds a subject's `standing`, by the rule that checks use. */
export const STANDING = forBothSchemas(standingSql, (bodies) => {
  const found = new Map((bodies as Body[]).map((body) => [`${body.kind} ${body.id}`, body]));
  return ({ userId, organizationId }, loaded): LoadedStanding => ({
    ...loaded,
    standing: {
      user: found.get(`user ${userId}`),
      organization: organizationId === undefined ? undefined : found.get(`organization ${organizationId}`),
    },
  });
});
