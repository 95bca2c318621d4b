import { quote, type Policy } from '#policy';
import { StoreError } from '../store.error.js';

/** By Latin letter: the digits and the lower-case Cyrillic and Greek letters that look like it in either case. */
const LOOK_ALIKES = {
  a: 'аα', b: 'вьβ', c: 'сςϲ', d: 'ԁ', e: 'еε', h: 'нһ', j: 'ј', k: 'кκ', l: 'i1|іιӏı', m: 'мμ', n: 'пην', o: '0оο',
  p: 'рρ', q: 'ԛ', r: 'г', s: 'ѕ', t: 'тτ', v: 'ѵ', w: 'ԝѡω', x: 'хχ', y: 'уүυ', z: 'ζ',
}; // prettier-ignore

const LATIN = new Map(
  Object.entries(LOOK_ALIKES).flatMap(([latin, others]) => Array.from(others, (other) => [other, latin] as const)),
);

/** What is left of a name without case, accents, width, spacing, punctuation and invisible characters. */
function skeleton(name: string): string[] {
  const bare = name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}\p{Z}\p{P}\p{C}\p{Default_Ignorable_Code_Point}\u2800]/gu, '');
  const latin = Array.from(bare, (letter) => LATIN.get(letter) ?? letter).join('');
  return Array.from(latin.replaceAll('m', 'rn').replaceAll('w', 'vv'));
}

/** No table of look-alikes is complete, so among Latin letters any other character may stand for whichever is missing. */
function passesFor(name: string, original: string): boolean {
  const mixed = /\p{Script=Latin}/u.test(name.normalize('NFKD'));
  const wanted = skeleton(original);
  let ends = new Set([0]);
  for (const letter of skeleton(name)) {
    const wild = mixed && letter > '\x7f';
    ends = new Set(
      [...ends].flatMap((at) => [
        ...(wild || wanted[at] === letter ? [at + 1] : []),
        ...(wild && ['rn', 'vv'].includes(wanted.slice(at, at + 2).join('')) ? [at + 2] : []),
      ]),
    );
    if (ends.size === 0) return false;
  }
  return name === original || (wanted.length > 0 && ends.has(wanted.length));
}

/** Throws unless a custom role may have this name. */
export function checkRoleName(name: string, policy: Policy): void {
  if (name.includes(',')) {
    throw new StoreError('invalid_request', 'name cannot hold a comma, which separates stored roles.');
  }
  const imitated = [...policy.orgRoles.keys(), ...policy.platformRoles.keys()].find((role) => passesFor(name, role));
  if (imitated !== undefined) {
    throw new StoreError('conflict', `${quote(name)} could pass for the policy's role ${quote(imitated)}.`);
  }
  if (name !== name.trim() || /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(name)) {
    const message = 'name cannot begin or end with a space, nor hold a control or formatting character.';
    throw new StoreError('invalid_request', message);
  }
}
