import { expect } from '@jest/globals';
import { Session } from '#db';
import { Directory, findHazards, mapSource, type Choices, type Source } from '#directory';
import { loadPolicy } from '#policy';
import { inspect } from '../../apps/rolecall/src/cli/init/inspect.js';
import { describeInit } from '../../apps/rolecall/src/cli/init/report.js';
import type { Standing } from './shapes.fixture.js';

/** One database serves every case, because making one is slow. */
export const givenAt = (url: () => string) => async (sql: string, work: (session: Session) => Promise<void>) => {
  const session = await Session.open(url());
  try {
    await session.client.query(`drop schema if exists public, login, auth cascade; create schema public; ${sql}`);
    await work(session);
  } finally {
    await session.close();
  }
};

async function factsOf({ db }: Session, source: Source, who: string) {
  const [userId, organizationId] = who.split('@');
  return (await new Directory(db, source).loadFacts([{ userId, organizationId }], Date.now()))[0].facts;
}

export async function standings(session: Session, mapping: string, expected: Record<string, Standing>) {
  const source = await mapSource(session.db, mapping, 'source.yaml');
  const found: Record<string, Standing> = {};
  for (const who of Object.keys(expected)) {
    const { user, organization } = await factsOf(session, source, who);
    const held = organization?.membership;
    if (!user || user.disabled) found[who] = user ? 'disabled' : 'no user';
    else if (!held) found[who] = organization ? 'no member' : 'no organization';
    else {
      const permissions = [...(held.permissions ?? []), ...(held.definitions ?? []).flatMap((it) => it.permissions)];
      found[who] = [
        ...held.roles.toSorted(),
        ...user.platformRoles.map((name) => `^${name}`),
        ...permissions.map((name) => `+${name}`),
      ];
    }
  }
  return found;
}

export async function init(session: Session, choices: Choices = {}) {
  const found = await inspect(session, { choices });
  const source = await mapSource(session.db, found.sourceText, 'source.yaml');
  const policy = loadPolicy(found.policy, 'policy.yaml');
  const holds = async (who: string) => [...policy.resolve(await factsOf(session, source, who)).permissions];
  return { ...found, source, policy, holds, text: describeInit({ ...found, files: [], backups: [], warnings: [] }) };
}

export const hazards = async ({ db }: Session, mapping: string) =>
  (await findHazards(db, await mapSource(db, mapping, 'source.yaml'))).map(
    ({ certain, message, fix }) => `${certain ? 'certain' : 'likely'}: ${message} ${fix}`,
  );
export const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

/** Uncomments the section `resources`, or only these of its types, as its remark tells a person to. */
export function acceptResources(mapping: string, types?: string[]) {
  const at = mapping.indexOf('# resources:');
  let type = '';
  const lines = mapping.slice(at).split('\n');
  const accepted = lines.map((line) => {
    type = /^# {3}(\w+):/.exec(line)?.[1] ?? type;
    return type === '' || (types?.includes(type) ?? true) ? line.replace(/^# /, '') : line;
  });
  return mapping.slice(0, at) + accepted.join('\n');
}
