import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { loadPolicy } from '#policy';
import { checkRoleName } from './role-name.js';

const policy = loadPolicy(
  'version: 1\npermissions: [read]\nplatformRoles: { super_admin: {} }\norgRoles: { owner: {}, admin: {}, hr: {}, админ: {}, バス: {}, मालिक: {}, 管理者: {} }',
  'policy.yaml',
);

function outcome(name: string) {
  try {
    checkRoleName(name, policy);
    return 'accepted';
  } catch (error) {
    return (error as { code: string }).code;
  }
}

describe("a custom role's name", () => {
  it.each([
    'owner',
    'OWNER',
    ' owner',
    'own\u200ber',
    'оwner',
    'ｏｗｎｅｒ',
    'ᴏᴡɴᴇʀ',
    'ównér',
    '0wner',
    'adrnin',
    'ADMlN',
    'ΑDΜΙΝ',
    'Super Admin',
    '𝐚𝐝𝐦𝐢𝐧',
    'ᎪᎠᎷᎥN',
    'own€r',
    'øwner',
    'ОWNЕR',
    'admin\u093e',
    'АДМИН',
    'aдмин',
    'ﾊﾞｽ',
    'adm丨n',
    'ownㅌr',
    'ㄖwner',
    '🅐🅓🅜🅘🅝',
    '🅰🅳🅼🅸🅽',
  ])('cannot be %j', (name) => expect(outcome(name)).toBe('conflict'));

  it.each(['a,owner', ' editor', 'edi\ntor', 'edi\u202etor'])('is malformed as %j', (name) =>
    expect(outcome(name)).toBe('invalid_request'),
  );

  it.each([
    'co-owner',
    'billing admin',
    'Prüfer',
    'кадры',
    '部門管理者',
    'A社担当者',
    'B팀',
    'H部',
    'Admin社',
    'Te部门',
    'IT部門長',
    'Aбвгд',
    'Xทีมงาน',
    'A🔧🔧🔧🔧',
    'パス',
    'मलक',
    '管理A',
  ])('can be %j', (name) => expect(outcome(name)).toBe('accepted'));

  it('may be a Latin letter before any words of another script', () => {
    const word = fc.string({ unit: fc.constantFrom(...'社担当部課팀장부ジムжщюфทงשׁلع'), minLength: 2, maxLength: 7 });
    fc.assert(
      fc.property(fc.constantFrom(...'AOHx'), word, (letter, rest) => expect(outcome(letter + rest)).toBe('accepted')),
      { seed: 12, numRuns: 500 },
    );
  });

  it('never passes for a policy role by case, spacing or invisible characters', () => {
    const disguise = fc.tuple(fc.boolean(), fc.constantFrom('', ' ', '\u00a0', '\u200d', '\ufe0f', '\u3164', '\u0301'));
    fc.assert(
      fc.property(
        fc.constantFrom('owner', 'admin'),
        fc.array(disguise, { minLength: 5, maxLength: 5 }),
        (role, how) => {
          const name = how.map(([upper, pad], at) => (upper ? role[at].toUpperCase() : role[at]) + pad).join('');
          expect(outcome(name)).toBe('conflict');
        },
      ),
      { seed: 4 },
    );
  });
});
