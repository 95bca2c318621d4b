import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { load, mistakes, SEED } from '../policy.fixture.js';

const CLEAN = 'version: 1\npermissions: [café]\norgRoles:\n  a: { allow: [café] }\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('reading a file', () => {
  it.each([
    ['a Markdown fence', `\`\`\`yaml\n${CLEAN}\`\`\`\n`, /^1:1 .*Markdown fence/],
    ['a no-break space after a key', CLEAN.replace(': 1', ':\u00A01'), /^1:1 .*no-break space/],
    ['a no-break space as indentation', CLEAN.replace('  a:', ' \u00A0a:'), /^4:2 .*no-break space/],
  ])('names %s that came with pasted text', (_name, source, message) => {
    expect(mistakes(source)).toEqual([expect.stringMatching(message)]);
  });

  it.each([
    ['a BOM', Buffer.from(`\uFEFF${CLEAN}`)],
    ['a BOM in a string', `\uFEFF${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['UTF-16LE', utf16(CLEAN)],
    ['UTF-16BE', utf16(CLEAN).swap16()],
    ['UTF-16LE and a BOM', utf16(`\uFEFF${CLEAN}`)],
    ['UTF-16BE and a BOM', utf16(`\uFEFF${CLEAN}`).swap16()],
    ['comments', `# note\n---\n${CLEAN}# end`],
    ['aliases', 'version: 1\npermissions: &all [café]\norgRoles: { a: { allow: *all } }'],
    [
      'JSON with tabs',
      JSON.stringify({ version: 1, permissions: ['café'], orgRoles: { a: { allow: ['café'] } } }, null, '\t'),
    ],
  ])('with %s gives the same policy', (_, content) => {
    expect(load(content).permissions).toEqual(['café']);
    expect(load(content).version).toBe(load(CLEAN).version);
  });

  it('gives another version when only the order of roles changes', () => {
    expect(load('version: 1\norgRoles: {a: , b: }').version).not.toBe(load('version: 1\norgRoles: {b: , a: }').version);
  });

  const bomb = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`).join('\n');
  const chain = Array.from({ length: 99 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}]`).join('\n');

  it.each([
    ['Latin-1', Buffer.from(CLEAN, 'latin1'), '2:18 The file is not valid UTF-8'],
    ['cut UTF-16', utf16(CLEAN).subarray(0, -1), 'not valid UTF-16LE'],
    ['too many bytes', `# ${'é'.repeat(600_000)}`, '1 MiB'],
    ['an alias bomb', `a0: &a0 x\n${bomb}`, 'Aliases expand'],
    ['an alias in its own anchor', 'a: &a [*a]', 'no complete anchor'],
    ['depth through aliases', `a0: &a0 x\n${chain}`, '32 levels'],
    ['deep brackets', '['.repeat(500_000), '32 levels'],
    ['deep blocks', '- '.repeat(250_000), '32 levels'],
    ['a duplicate key', 'version: 1\nrules: []\nrules: []', '3:1 Duplicate key "rules", first given on line 2'],
    ['a second document', 'version: 1\n---\nrules: []', 'more than one'],
    ['a bare star', 'version: 1\norgRoles: { a: { allow: [*] } }', 'Put quotes'],
    ['a negation read as a tag', 'version: 1\nrules:\n- when: !target.isMember && true', 'Put quotes'],
    ['a negation that YAML would drop', 'version: 1\nrules:\n- when: ! target.isMember', 'Put quotes'],
    ['a stray bracket', 'version: 1\nrules: []]', '2:10 Invalid YAML'],
    ['a merge key', 'version: 1\norgRoles: { <<: {} }', 'Merge keys'],
    ['nothing', '# soon\n', 'empty'],
  ])('refuses %s', (_, content, message) => {
    expect(mistakes(content).join('\n')).toContain(message);
  });

  it('either loads a damaged file or names a position in it', () => {
    const noise = fc.string({ unit: fc.constantFrom(...'*&!|>[]{}:,-?#%"\'\n\t a1~\0'), maxLength: 6 });
    fc.assert(
      fc.property(fc.nat(CLEAN.length), fc.nat(8), noise, (at, cut, text) => {
        const found = mistakes(CLEAN.slice(0, at) + text + CLEAN.slice(at + cut));
        expect(found.filter((line) => !/^[1-9]\d*:[1-9]\d* \S/.test(line))).toEqual([]);
      }),
      { ...SEED, numRuns: 1000 },
    );
  });
});
