import { appendFileSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it } from '@jest/globals';
import { pino } from 'pino';
import { loadPolicy } from '#policy';
import { PolicyFile } from '../../apps/rolecall/src/engine/policy/policy-file.js';
import { eventually } from '../support/eventually.js';

const root = mkdtempSync(join(tmpdir(), 'rolecall-reload-'));
const opened: PolicyFile[] = [];
const declaring = (permission: string) => `version: 1\npermissions: [${permission}]\n`;
/** Large enough to be parsed by another thread. */
const large = (permission: string) => declaring(permission) + '# padding\n'.repeat(5000);

async function follow(path: string) {
  const logs: string[] = [];
  const file = await PolicyFile.open(path, pino({}, { write: (line) => logs.push(line) }));
  opened.push(file);
  file.watch();
  const comesTo = (name: string) => eventually(() => expect(file.current().permissions).toEqual([name]));
  return { file, logs, comesTo };
}

function create(name: string) {
  const path = join(root, name);
  writeFileSync(path, declaring('a'));
  return path;
}

afterAll(() => {
  for (const file of opened) file.close();
  rmSync(root, { recursive: true });
});

describe('PolicyFile', () => {
  it.concurrent('takes a write in place, and then a rename', async () => {
    const path = create('plain.yaml');
    const { file, comesTo } = await follow(path);
    writeFileSync(path, declaring('b'));
    await comesTo('b');
    renameSync(create('next.yaml'), path);
    await comesTo('a');
    expect(file.reloads).toEqual({ success: 2, failure: 0 });
  });

  it.concurrent('logs the warnings of a policy at the start and on a reload', async () => {
    const path = join(root, 'warned.yaml');
    const warned = (name: string) =>
      `${declaring(name)}rules: [{ name: r, deny: [${name}], when: 'subject.id.matches("(?!${name})")' }]\n`;
    writeFileSync(path, warned('a'));
    const { logs, comesTo } = await follow(path);
    writeFileSync(path, warned('b'));
    await comesTo('b');
    expect(logs.map((line) => JSON.parse(line)).filter(({ level }) => level === 40)).toMatchObject(
      ['a', 'b'].map((name) => ({
        warnings: [expect.stringContaining(`:3:37: The pattern "(?!${name})" is not RE2`)],
      })),
    );
  });

  it.concurrent("takes a ConfigMap's symlink swap", async () => {
    const at = (name: string) => join(root, name);
    const publish = (name: string) => {
      mkdirSync(at(name));
      writeFileSync(at(`${name}/mounted.yaml`), declaring(name));
      symlinkSync(name, at('..data_tmp'));
      renameSync(at('..data_tmp'), at('..data'));
    };
    publish('one');
    symlinkSync('..data/mounted.yaml', at('mounted.yaml'));
    const { comesTo } = await follow(at('mounted.yaml'));
    publish('two');
    await comesTo('two');
  });

  it.concurrent('keeps the policy while the file is bad or missing, says so once each, and recovers', async () => {
    const path = create('bad.yaml');
    const { file, logs, comesTo } = await follow(path);
    const first = file.current();
    writeFileSync(path, `${declaring('b')}rulez: []\n`);
    await eventually(() => expect(file.error).toContain('bad.yaml:3:1: Unknown key "rulez"'));
    // Time for several more polls, none of which may log.
    await sleep(500);
    rmSync(path);
    await eventually(() => expect(file.error).toContain('no such file'));
    expect(file.current()).toBe(first);
    writeFileSync(path, declaring('c'));
    await comesTo('c');
    expect([file.error, file.reloads, logs.length]).toEqual([null, { success: 1, failure: 2 }, 3]);
  });

  it.concurrent('lets a newer file end the load of an older one, and keeps the old policy meanwhile', async () => {
    const path = create('large.yaml');
    const { file, comesTo } = await follow(path);
    writeFileSync(path, large('b'));
    await comesTo('b');
    expect(file.current().version).toBe(loadPolicy(large('b'), path).version);

    const older = file.take(Buffer.from(large('c')));
    expect(file.current().permissions).toEqual(['b']);
    await Promise.all([older, file.take(Buffer.from(declaring('d')))]);
    expect([file.current().permissions, file.error, file.reloads]).toEqual([['d'], null, { success: 2, failure: 0 }]);

    await Promise.all([file.take(Buffer.from(`${large('e')}]`)), file.take(Buffer.from(declaring('f')))]);
    expect([file.current().permissions, file.error]).toEqual([['f'], null]);
    await file.take(Buffer.from(`version: 2\n${large('g')}`));
    expect([file.current().permissions, file.error]).toEqual([
      ['f'],
      expect.stringContaining('large.yaml:2:1: Duplicate key'),
    ]);
  });

  it.concurrent('takes no file that is still being written, at the start or later', async () => {
    const path = create('slow.yaml');
    // On the reader's own event loop, so that a busy machine delays both alike.
    const writeSlowly = async (name: string) => {
      writeFileSync(path, declaring(name));
      for (let line = 0; line < 40; line++) await sleep(20).then(() => appendFileSync(path, '# more\n'));
      appendFileSync(path, `rules: [{ name: r, deny: [${name}], when: "true" }]\n`);
    };
    const [, { file, comesTo }] = await Promise.all([writeSlowly('b'), follow(path)]);
    expect(file.current().rules).toHaveLength(1);
    await writeSlowly('c');
    await comesTo('c');
    expect([file.current().rules.length, file.reloads.success]).toEqual([1, 1]);
  });
});
