import unhomoglyph from 'unhomoglyph';

/** By Latin letter, what Unicode's list of confusables lacks: small capitals, and letters alike in the other case. */
const LOOK_ALIKES = {
  a: 'аαᴀ', b: 'вьβʙ', c: 'сςϲᴄ', d: 'ԁᴅ', e: 'еεᴇ', f: 'ꜰ', g: 'ɢ', h: 'нһʜ', j: 'јᴊ', k: 'кκᴋ', l: 'i1|іιӏıɪʟ', m: 'мμᴍ',
  n: 'пηνɴ', o: '0оοᴏ', p: 'рρᴘ', q: 'ԛꞯ', r: 'гʀ', s: 'ѕꜱ', t: 'тτᴛ', u: 'ᴜ', v: 'ѵᴠ', w: 'ԝѡωᴡ', x: 'хχ', y: 'уүυʏ', z: 'ζᴢ',
}; // prettier-ignore

const LATIN = new Map(
  Object.entries(LOOK_ALIKES).flatMap(([latin, others]) => Array.from(others, (other) => [other, latin] as const)),
);

const UNSEEN = /[\p{Z}\p{P}\p{C}\p{Default_Ignorable_Code_Point}\u2800]/gu;
/** In other scripts a mark is a vowel or a tone, and makes another word. */
const ACCENTS = /(?<=^|[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Common}])\p{M}+/gu;
/** Twice as wide as a Latin letter, and often a word by itself. */
const WIDE = /[\p{sc=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Bopomofo}\p{sc=Yi}]/u;

/** White letters on a black circle or square, and flag letters: three runs of A to Z that have no plain form. */
const ENCLOSED = [0x1f150, 0x1f170, 0x1f1e6];

function unenclosed(letter: string): string {
  const offset = ENCLOSED.map((first) => (letter.codePointAt(0) ?? 0) - first).find((at) => at >= 0 && at < 26);
  return offset === undefined ? letter : String.fromCharCode(0x41 + offset);
}

function plain(letter: string): string {
  const listed = LATIN.get(letter.toLowerCase());
  if (listed !== undefined || letter < '\x80') return listed ?? letter.toLowerCase();
  const like = unhomoglyph(letter);
  // A letter that is like no Latin one must still equal itself in the other case.
  const latin = /^[\0-\x7f]/.test(like) || LATIN.has(like) ? like : unhomoglyph(letter.toLowerCase());
  return Array.from(latin.toLowerCase(), (each) => LATIN.get(each) ?? each).join('');
}

/** What is left of a name without case, accents, width, spacing, punctuation and invisible characters. */
function skeleton(name: string): string[] {
  const letters = Array.from(name.normalize('NFKD').replace(UNSEEN, ''), unenclosed).map(plain).join('');
  return Array.from(letters.replace(UNSEEN, '').replace(ACCENTS, '').replaceAll('m', 'rn').replaceAll('w', 'vv'));
}

/**
 * Tells whether a reader could take the name for another. No list of look-alikes is complete, so in a name that is
 * mostly Latin, any other narrow character may stand for whichever letter is missing. So may a wide one, if it is the
 * only stranger among three or more letters.
 */
export function passesFor(name: string): (original: string) => boolean {
  const letters = skeleton(name);
  const foreign = letters.filter((letter) => letter > '\x7f');
  const lenient = /\p{Script=Latin}/u.test(name.normalize('NFKD')) && 2 * foreign.length < letters.length;
  const lone = foreign.length === 1 && letters.length > 3;
  return (original) => {
    const wanted = skeleton(original);
    let ends = new Set([0]);
    for (const letter of letters) {
      const wild = lenient && letter > '\x7f' && (lone || !WIDE.test(letter));
      ends = new Set(
        [...ends].flatMap((at) => [
          ...(wild || wanted[at] === letter ? [at + 1] : []),
          ...(wild && ['rn', 'vv'].includes(wanted.slice(at, at + 2).join('')) ? [at + 2] : []),
        ]),
      );
      if (ends.size === 0) return false;
    }
    return name === original || (wanted.length > 0 && ends.has(wanted.length));
  };
}
