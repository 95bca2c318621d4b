import type { Kind } from './kind.js';
import { LEAVE, MEMBER } from './members.js';

/** What `source.yaml` maps. With no foreign keys, a folder can go and come back without the rows below it. */
export const DOCUMENT_TABLES = `
  create table folders (id text primary key, organization_id text not null, parent_id text);
  create table documents (id text primary key, folder_id text not null);
  create table folder_groups (folder_id text, group_id text, role text not null, primary key (folder_id, group_id));
  create table group_users (group_id text, user_id text, primary key (group_id, user_id));`;

const addFolder = (name: string, parent?: string) => (key: number) =>
  `insert into folders values ('${name}-${key}', 'organization-${key}', ${parent ? `'${parent}-${key}'` : 'null'})
   on conflict do nothing;`;
const addMiddle = addFolder('middle', 'shared');
const addDocument = (key: number) =>
  `insert into documents values ('document-${key}', 'inner-${key}') on conflict do nothing;`;
const share = (key: number) =>
  `insert into folder_groups values ('shared-${key}', 'group-${key}', 'editor') on conflict do nothing;`;
const joinGroup = (key: number) =>
  `insert into group_users values ('group-${key}', 'user-${key}') on conflict do nothing;`;
const moveFolder = (to: string) => (key: number) =>
  `update folders set parent_id = '${to}-${key}' where id = 'middle-${key}'`;
const moveDocument = (to: string) => (key: number) =>
  `update documents set folder_id = '${to}-${key}' where id = 'document-${key}'`;

const PARTS = [
  MEMBER.create,
  addFolder('shared'),
  addFolder('private'),
  addMiddle,
  addFolder('inner', 'middle'),
  addDocument,
  share,
  joinGroup,
];

const state = 'missing_permission';

/** A member, and the document `shared/middle/inner/document`. The user's group is an editor of `shared`. */
export const DOCUMENT: Kind = {
  create: (key) => PARTS.map((add) => add(key)).join(''),
  check: (key) => ({
    userId: `user-${key}`,
    permission: 'document:write',
    resource: { type: 'document', id: `document-${key}` },
  }),
  revokes: [
    { name: 'move a folder', state, apply: moveFolder('private'), undo: moveFolder('shared') },
    { name: 'move the document', state, apply: moveDocument('private'), undo: moveDocument('inner') },
    {
      name: 'leave the group',
      state,
      apply: (key) => `delete from group_users where user_id = 'user-${key}'`,
      undo: joinGroup,
    },
    {
      name: 'stop sharing a folder',
      state,
      apply: (key) => `delete from folder_groups where folder_id = 'shared-${key}'`,
      undo: share,
    },
    LEAVE,
    // The inserts that undo these two fire no trigger.
    {
      name: 'delete a folder',
      state,
      apply: (key) => `delete from folders where id = 'middle-${key}'`,
      undo: addMiddle,
    },
    {
      name: 'delete the document',
      state: 'unknown_resource',
      apply: (key) => `delete from documents where id = 'document-${key}'`,
      undo: addDocument,
    },
  ],
};
