export { lineFrom, MAX_TREE_DEPTH, MAX_WALK, type Line } from './ancestry.js';
export { patternMatcher } from './compile/pattern.js';
export { checkResourceType, MAX_RESOURCE_TYPES } from './compile/resources.js';
export { stepsTaken } from './conditions/cel/meter.js';
export type { Condition } from './conditions/condition.js';
export { decide, judge, type Verdict } from './decide.js';
export { DECISIONS, REASONS, type Decision, type Reason } from './decision.js';
export { decodeText, MAX_DOCUMENT_BYTES } from './document/decode.js';
export { DocumentError, formatProblem, type Position, type Problem } from './document/document.error.js';
export { DocumentReader, isBlank } from './document/document.reader.js';
export { canonicalText, type DocumentNode, type MapEntry, type Text } from './document/node.js';
export { parseAndPack, type PackedDocument } from './document/packed.js';
export { parseDocument } from './document/parse.js';
export { Problems } from './document/problems.js';
export type * from './facts.js';
export { EXPLAINED_KIND_LABELS } from './kind-labels.js';
export { INHERIT_MODES, resourceTypeOf } from './model.js';
export type { Entry, EntryKind, Grant, Grants, Holders, Inherit, ResourceType, Role, Rule } from './model.js';
export { didYouMean, nearest, quote } from './nearest.js';
export { PermissionSet, type Basis, type HeldGrant } from './permission-set.js';
export { withPlaceholders } from './placeholders.js';
export { loadPackedPolicy, loadPolicy, type Policy } from './policy.js';
export type { Question } from './question.js';
export { atOnce, inSlices, mapInSlices, runSlice, type Steps } from './slices.js';
export { explain, type Explanation } from './explain.js';
export type { DecidingEntry, HeldRole, ResourceName } from './explanation-parts.js';
export {
  decideRoleChange,
  ROLE_CHANGE_REASONS,
  type RoleChange,
  type RoleChangeDecision,
  type RoleChangeReason,
} from './role-change.js';
export * from './filter/index.js';
export * from './tools/index.js';
export * from './testing/index.js';
export { confers, mayBeGranted, namesHeld } from './run-time-roles.js';
