import { LRUCache } from 'lru-cache';
import { compile } from './compile/compile.js';
import type { Problem } from './document/document.error.js';
import { digestOf, type DocumentNode } from './document/node.js';
import { unpack, type PackedDocument } from './document/packed.js';
import { parseDocument } from './document/parse.js';
import { Problems } from './document/problems.js';
import type { Facts } from './facts.js';
import type { PolicyModel } from './model.js';
import { PermissionSet } from './permission-set.js';
import { atOnce, type Steps } from './slices.js';
import { standingOf } from './standing.js';

export interface Policy extends PolicyModel {
  /** A digest of the content. Comments, layout and encoding do not change it. */
  readonly version: string;
  /** What loads, but should be rewritten. */
  readonly warnings: readonly Problem[];
  declares(permission: string): boolean;
  resolve(facts: Facts): PermissionSet;
}

const MAX_SETS = 4096;
const MAX_SET_BYTES = 64 * 1024 * 1024;
const ROUGH_BYTES_PER_PERMISSION = 256;

/** Throws a `DocumentError` that lists every mistake. `fileName` is used only in messages. */
export function loadPolicy(content: Uint8Array | string, fileName: string): Policy {
  const problems = new Problems(fileName);
  const root = parseDocument(content, problems);
  return atOnce(build(root, digestOf(root), problems));
}

/** `loadPolicy` in steps, for a file that `parseAndPack` has read. */
export function* loadPackedPolicy(packed: PackedDocument, fileName: string): Steps<Policy> {
  const problems = new Problems(fileName);
  const { root, digest } = yield* unpack(packed, problems);
  return yield* build(root, digest, problems);
}

function* build(root: DocumentNode, version: string, problems: Problems): Steps<Policy> {
  const model = yield* compile(root, problems);
  // Bounded, because the names of unknown roles come from the database and are part of the key.
  const sets = new LRUCache<string, PermissionSet>({
    max: MAX_SETS,
    maxSize: MAX_SET_BYTES,
    sizeCalculation: (set, key) =>
      4 * key.length + ROUGH_BYTES_PER_PERMISSION * (set.permissions.length + set.conditionalPermissions.length),
  });

  return Object.freeze({
    ...model,
    version,
    warnings: Object.freeze(problems.warnings()),
    declares: (permission: string): boolean => model.rulesByPermission.has(permission),
    resolve(facts: Facts): PermissionSet {
      const standing = standingOf(facts, model);
      const key = JSON.stringify(standing);
      let set = sets.get(key);
      if (!set) {
        set = new PermissionSet(model, standing);
        sets.set(key, set);
      }
      return set;
    },
  });
}
