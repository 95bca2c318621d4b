export { detectSource } from './detect-source.js';
export { Directory } from './directory.js';
export { CursorError, SourceError } from './errors.js';
export type { LoadedFacts, Subject } from './facts.query.js';
export type { ListedMember, MemberPage, MemberQuery } from './members.query.js';
export { describeSource } from './source.js';
export type { Column, IdColumn, IdType, Source, Table } from './source.js';
export { columnSql, tableSql } from './sql-text.js';
export { watchesOf, type Watch } from './watches.js';
