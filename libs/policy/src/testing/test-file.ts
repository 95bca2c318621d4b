import { DocumentReader, isBlank } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import { parseDocument } from '../document/parse.js';
import { Problems } from '../document/problems.js';
import type { Policy } from '../policy.js';
import { CaseReader } from './case.reader.js';
import { NamesReader } from './names.reader.js';
import type { Suite } from './suite.js';
import { readWorld } from './world.reader.js';

const KEYS = ['policy', 'users', 'organizations', 'resources', 'roles', 'cases'] as const;

/** A test file, read in two steps because it names the policy that its names are checked against. */
export class TestFile {
  /** As written: relative to the test file. */
  readonly policyPath: Text;
  readonly #problems: Problems;
  readonly #root: DocumentNode;
  readonly #top: Partial<Record<(typeof KEYS)[number], DocumentNode>>;

  /** Throws a `DocumentError` if the file does not name a policy. `fileName` is used only in messages. */
  constructor(content: Uint8Array | string, fileName: string) {
    const problems = new Problems(fileName);
    const root = parseDocument(content, problems);
    if (isBlank(root)) problems.fail(root, 'The file is empty. A test file starts with "policy: FILE".');
    if (root.kind === 'map' && !root.entries.some(({ key }) => key.text === 'policy' || key.text === 'cases')) {
      problems.fail(root, 'This is not a test file: it has neither "policy" nor "cases".');
    }
    const reader = new DocumentReader(problems);
    this.#top = reader.fields(root, 'the test file', KEYS);
    this.policyPath =
      reader.text(this.#top.policy, '"policy"') ?? problems.fail(root, 'A test file names its policy: "policy: FILE".');
    this.#problems = problems;
    this.#root = root;
  }

  /** Throws a `DocumentError` that lists every mistake. */
  against(policy: Policy): Suite {
    const reader = new NamesReader(this.#problems, policy);
    const world = readWorld(reader, this.#top);
    const listed = this.#top.cases;
    if (isBlank(listed) || (listed?.kind === 'list' && listed.items.length === 0)) {
      this.#problems.fail(listed ?? this.#root, 'The file has no cases, so it would test nothing.');
    }
    const caseReader = new CaseReader(reader, world);
    const cases = reader.list(listed, '"cases"').map((node) => caseReader.read(node));
    this.#problems.throwIfAny();
    return { policy, world, cases };
  }
}
