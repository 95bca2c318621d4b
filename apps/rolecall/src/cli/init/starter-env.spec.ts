import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { parseEnvFile } from '../../config/env-file.js';
import { starterEnv } from './starter-env.js';

const SETTINGS = { DATABASE_URL: 'postgres://db/new', ROLECALL_POLICY: 'policy.yaml', ROLECALL_SOURCE: 'données.yaml' };
const edit = (text, force = false, settings = SETTINGS) =>
  starterEnv(Buffer.from(text), settings, force).bytes.toString();
const valuesOf = (text) => parseEnvFile(Buffer.from(text));

const THEIRS = [
  '# a comment',
  '# ROLECALL_API_KEYS=commented',
  '',
  '  ',
  '  # indented',
  'export SECRET=abc # why',
  "PRICE='$& €'",
  'PEM="-----BEGIN\nROLECALL_POLICY=inside\n-----END"',
  "NOTE='one\nROLECALL_API_KEYS=inside'",
  'MY_ROLECALL_POLICY=theirs',
  'DATABASE_URL=postgres://db/app',
  'PORT=3000',
];
const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\uFEFF${text}`),
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  (text) => Buffer.from(text.replace('€', 'é'), 'latin1'),
];

describe('the lines that init puts in .env', () => {
  it('leave every other byte as it was, however the file was saved', () => {
    const saved = [fc.constantFrom('\n', '\r\n', '\r'), fc.constantFrom(...ENCODINGS), fc.boolean()];
    const property = fc.property(fc.shuffledSubarray(THEIRS), fc.nat(), ...saved, (lines, at, end, encode, force) => {
      const file = (policy) =>
        encode(
          lines
            .toSpliced(at % (lines.length + 1), 0, `export ROLECALL_POLICY=${policy} # note`)
            .join('\n')
            .replaceAll('\n', end),
        );
      const { bytes } = starterEnv(file('"old one"'), SETTINGS, force);
      const start = file(force ? 'policy.yaml' : '"old one"');
      expect(bytes.subarray(0, start.length)).toEqual(start);
      expect({ ...parseEnvFile(bytes) }).toEqual({
        ...SETTINGS,
        ...parseEnvFile(start),
        ROLECALL_API_KEYS: expect.stringMatching(/^app:check:[\w-]{43},admin:admin:[\w-]{43}$/),
      });
    });
    fc.assert(property, { seed: 12, numRuns: 200 });
  });

  it('keep keys that are there, fill an empty line, and never join a _FILE form', () => {
    expect(valuesOf(edit('ROLECALL_API_KEYS=a:check:b\n')).ROLECALL_API_KEYS).toBe('a:check:b');
    expect(edit('ROLECALL_API_KEYS=\nA=1\n')).toMatch(/^ROLECALL_API_KEYS=app:check:.*\nA=1\n/);
    expect(edit('ROLECALL_API_KEYS_FILE=keys\nDATABASE_URL_FILE=url\n', true)).not.toMatch(/KEYS=|URL=/);
    expect(edit(edit('A=1'))).toMatch(/^A=1\n\n#.*\n(\w+=.*\n){4}$/);
  });

  it('replace a URL only if init added it, and only by force', () => {
    const ours = edit('', false, { ...SETTINGS, DATABASE_URL: 'postgres://db/old' });
    expect(valuesOf(edit(ours)).DATABASE_URL).toBe('postgres://db/old');
    expect(valuesOf(edit(ours, true)).DATABASE_URL).toBe('postgres://db/new');
    expect(edit(ours.replace('\nR', '\n  \nR'), true)).toContain('db/new');
    for (const shared of [`${ours}DATABASE_URL=postgres://db/app\n`, `A=1\n${ours}`, ours.replace('\nR', '\nA=1\nR')]) {
      expect(edit(shared, true)).not.toContain('db/new');
    }
  });

  it('keep other keys by force too, and give back every value that they replace', () => {
    const old = { DATABASE_URL: 'postgres://db/old', ROLECALL_API_KEYS: 'app:check:a,billing:check:b:c,admin:admin:d' };
    const lines = Object.entries(old).map(([name, value]) => `${name}=${value}\n`);
    const text = `# Holds secrets: keep it out of git.\n${lines.join('')}`;
    const { bytes, replaced } = starterEnv(Buffer.from(text), SETTINGS, true);
    expect(parseEnvFile(bytes).ROLECALL_API_KEYS).toMatch(/^app:check:\S{43},admin:admin:\S{43},billing:check:b:c$/);
    expect({ ...parseEnvFile(replaced) }).toEqual(old);
    expect(starterEnv(Buffer.from(text), SETTINGS, false).replaced).toBeUndefined();
  });

  it.each([
    ['ROLECALL_POLICY= # why\n', 'ROLECALL_POLICY=policy.yaml # why\n'],
    ['ROLECALL_POLICY=#why\n', 'ROLECALL_POLICY=policy.yaml #why\n'],
    ['ROLECALL_POLICY="" # why\n', 'ROLECALL_POLICY=policy.yaml # why\n'],
    ['ROLECALL_POLICY=first\nROLECALL_POLICY=\n', 'ROLECALL_POLICY=first\nROLECALL_POLICY=policy.yaml\n'],
    ...['', '""', ' # why'].map((empty) => Array(2).fill(`DATABASE_URL=${empty}\nA=1\n`)),
  ])('set what is empty in %j', (text, start) => {
    expect(edit(text).slice(0, start.length)).toBe(start);
    expect(valuesOf(edit(text))).toMatchObject(SETTINGS);
  });

  it('are refused where they would change how the file reads', () => {
    expect(() => edit("A='open\n")).toThrow('open quote');
    expect(() => edit(Buffer.from('A=1\n', 'utf16le'))).toThrow('Save it as UTF-8');
  });
});
