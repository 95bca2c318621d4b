import type { RE2JS } from 're2js';
import { spend } from './meter.js';

/** An instruction of the program that re2js compiles. This is not its public API, so its version is pinned. */
interface Instruction {
  readonly op: number;
  readonly out: number;
  readonly arg: number;
  /** One character, or the ends of ranges in ascending order. */
  readonly runes: ArrayLike<number>;
  matchRune(codePoint: number): boolean;
}

/** By the character after a place, the instructions at which a match can begin there. */
type Openings = (readonly number[] | undefined)[];

const [BRANCH, BRANCH_TO_MATCH, CAPTURE, ASSERT, MATCH, SKIP] = [1, 2, 3, 4, 6, 7];
const [FIRST_READ, LAST_READ] = [8, 11];
const IGNORES_CASE = 1;

// What an assertion may ask of a place in the text.
const [LINE_START, LINE_END, TEXT_START, TEXT_END, BOUNDARY, NO_BOUNDARY] = [1, 2, 4, 8, 16, 32];

const NONE = -1;
const NEWLINE = 10;
const ASCII = 128;
const [UNKNOWN, YES, NO] = [0, 1, 2];

const STEPS_PER_MATCH = 10;
const VISITS_PER_STEP = 6;
const VISITS_PER_CHARACTER = 2;
/** A character past ASCII is looked up in a class each time. */
const VISITS_PER_LOOKUP = 3;

/**
 * Runs a compiled pattern along all of its paths at once, and pays for each instruction that it visits. The library's
 * own matcher cannot be stopped, and its work depends on what it has cached, so replicas would not agree on a charge.
 */
export class Automaton {
  readonly #instructions: readonly Instruction[];
  readonly #start: number;
  readonly #isAnchored: boolean;
  /** The `op`, `out` and `arg` of each instruction. */
  readonly #code: Int32Array;
  /** Whether each instruction takes each ASCII character. */
  readonly #takes: Uint8Array;
  /** The turn in which each instruction was last visited. There is one turn for each place in each text. */
  readonly #visited: Float64Array;
  readonly #here: Int32Array;
  readonly #next: Int32Array;
  /** By the kind of character before a place. */
  readonly #openings: (Openings | undefined)[] = [];
  #turn = 0;

  constructor(compiled: RE2JS) {
    const program = compiled.re2().prog as { inst: Instruction[]; start: number; startCond(): number };
    const size = program.inst.length;
    this.#instructions = program.inst;
    this.#start = program.start;
    this.#isAnchored = (program.startCond() & TEXT_START) !== 0;
    this.#code = new Int32Array(3 * size);
    program.inst.forEach(({ op, out, arg }, at) => {
      if (!(op >= BRANCH && op <= LAST_READ)) throw new Error(`re2js gave the unknown instruction ${op}.`);
      this.#code.set([op, out, arg], 3 * at);
    });
    this.#takes = new Uint8Array(ASCII * size);
    this.#visited = new Float64Array(size);
    // The reads that went on, the openings, and the other way of each branch.
    this.#here = new Int32Array(2 * size);
    this.#next = new Int32Array(2 * size);
  }

  /** Whether the pattern matches anywhere in the text. */
  test(text: string): boolean {
    spend(STEPS_PER_MATCH);
    const code = this.#code;
    const visited = this.#visited;
    let here = this.#here;
    let next = this.#next;
    let waiting = 0;
    let before = NONE;

    for (let offset = 0; ; offset += before > 0xffff ? 2 : 1) {
      const character = offset < text.length ? (text.codePointAt(offset) as number) : NONE;
      if (offset === 0 || !this.#isAnchored) for (const at of this.#opening(before, character)) here[waiting++] = at;
      else if (waiting === 0) return false;
      const turn = ++this.#turn;
      let visits = VISITS_PER_CHARACTER;
      let advanced = 0;

      while (waiting > 0) {
        for (let at = here[--waiting] as number; visited[at] !== turn;) {
          visited[at] = turn;
          visits++;
          const op = code[3 * at] as number;
          const out = code[3 * at + 1] as number;
          if (op >= FIRST_READ) {
            if (character >= ASCII) visits += VISITS_PER_LOOKUP;
            if (character !== NONE && this.#reads(at, character)) next[advanced++] = out;
          } else if (op === BRANCH || op === BRANCH_TO_MATCH) {
            here[waiting++] = code[3 * at + 2] as number;
            at = out;
          } else if (op === ASSERT) {
            if (((code[3 * at + 2] as number) & ~placeBetween(before, character)) === 0) at = out;
          } else if (op === CAPTURE || op === SKIP) {
            at = out;
          } else if (op === MATCH) {
            spend(visits / VISITS_PER_STEP);
            return true;
          }
        }
      }

      spend(visits / VISITS_PER_STEP);
      if (character === NONE) return false;
      const emptied = here;
      here = next;
      next = emptied;
      waiting = advanced;
      before = character;
    }
  }

  /** Spares a list of words the visit to each word at each place. Every character past ASCII shares one opening. */
  #opening(before: number, character: number): readonly number[] {
    const kind = before === NONE ? 0 : before === NEWLINE ? 1 : isWord(before) ? 2 : 3;
    const known = (this.#openings[kind] ??= new Array<Openings[number]>(ASCII + 2));
    return (known[1 + Math.min(character, ASCII)] ??= this.#findOpening(placeBetween(before, character), character));
  }

  #findOpening(place: number, character: number): number[] {
    const opening: number[] = [];
    const reached = new Set([this.#start]);
    for (const at of reached) {
      const { op, out, arg, runes } = this.#instructions[at] as Instruction;
      if (op === BRANCH || op === BRANCH_TO_MATCH) reached.add(out).add(arg);
      else if (op === CAPTURE || op === SKIP || (op === ASSERT && (arg & ~place) === 0)) reached.add(out);
      else if (op === MATCH) opening.push(at);
      else if (op >= FIRST_READ && character !== NONE) {
        const goesPastAscii = (arg & IGNORES_CASE) !== 0 || (runes[runes.length - 1] ?? NONE) >= ASCII;
        if (character < ASCII ? this.#reads(at, character) : goesPastAscii) opening.push(at);
      }
    }
    return opening;
  }

  #reads(at: number, character: number): boolean {
    const cell = ASCII * at + character;
    const known = character < ASCII ? this.#takes[cell] : UNKNOWN;
    if (known !== UNKNOWN) return known === YES;
    const takes = (this.#instructions[at] as Instruction).matchRune(character);
    if (character < ASCII) this.#takes[cell] = takes ? YES : NO;
    return takes;
  }
}

function placeBetween(before: number, after: number): number {
  const start = before === NONE ? TEXT_START | LINE_START : before === NEWLINE ? LINE_START : 0;
  const end = after === NONE ? TEXT_END | LINE_END : after === NEWLINE ? LINE_END : 0;
  return start | end | (isWord(before) === isWord(after) ? NO_BOUNDARY : BOUNDARY);
}

const WORD = Array.from({ length: ASCII }, (_, character) => /\w/.test(String.fromCharCode(character)));

function isWord(character: number): boolean {
  return character >= 0 && character < ASCII && WORD[character] === true;
}
