import type { CheckResponse, GetPolicyResponse, Member, Page } from '@rolecall/client';
import { answerCard, verdict } from './answer.js';
import type { Api, Values } from './api.js';
import { type Child, fill, h } from './dom.js';
import { choice, form } from './forms.js';
import { sleep, type View } from './view.js';
import { card, empty, muted, row, Slot, stack } from './widgets.js';

const ORGANIZATION = 'demo-org';
const PATIENCE_MS = 1000;

/** Times ordinary cached checks. The strong check comes last, so that it cannot be what refreshed the cache. */
async function changeRole(api: Api, { userId, role = '', permission }: Values): Promise<Child[]> {
  const check = (more: object = {}): Promise<CheckResponse> =>
    api.send('POST', 'check', { userId, organizationId: ORGANIZATION, permission, ...more });
  const before = await check();
  const start = performance.now();
  await api.send('POST', 'admin/demo/member-role', { userId, role });
  const written = performance.now();
  let after = await check();
  let answered = performance.now();
  // Gives up only on a check that was sent after the wait, however slow the ones before it were.
  for (let asked = written; after.allowed === before.allowed && asked - written < PATIENCE_MS;) {
    await sleep(5);
    asked = performance.now();
    after = await check();
    answered = performance.now();
  }
  const truth = await check({ consistency: 'strong', explain: true });
  if (truth.allowed !== after.allowed)
    throw new Error('A second after the write, the cached answer still differed from Postgres.');
  const outcome =
    before.allowed === after.allowed
      ? muted(`The role is now ${role}, which gives the same answer.`)
      : h(
          'p',
          {},
          'The answer flipped ',
          h('strong', {}, `${(answered - written).toFixed(1)} ms`),
          ' after the write was confirmed. ',
          muted(`The write took ${(written - start).toFixed(0)} ms. Both are timed in this browser.`),
        );
  return [card(row(verdict(before.allowed), muted('then'), verdict(after.allowed)), outcome), answerCard(truth)];
}

export function demoPage({ api }: View): Child[] {
  const slot = new Slot().load(async () => {
    const [policy, members] = await Promise.all([
      api.get<GetPolicyResponse>('policy'),
      api.get<Page<Member>>(`organizations/${ORGANIZATION}/members`),
    ]);
    const result = stack(empty('Change the role to see the answer before and after.'));
    const fields = [
      choice(
        'Member',
        'userId',
        members.data.map(({ userId }) => userId),
        'demo-staff',
      ),
      choice('Permission to watch', 'permission', policy.permissions, 'data:write'),
      choice(
        'New role',
        'role',
        policy.orgRoles.map(({ name }) => name),
        'viewer',
      ),
    ];
    return stack(
      card(
        form('Change role', fields, async (values) => {
          fill(result);
          fill(result, ...(await changeRole(api, values)));
        }),
      ),
      result,
    );
  });
  return [
    muted(
      'Runs a plain UPDATE on the member table of the demo database, as your application would. Nothing else tells Rolecall.',
    ),
    slot.element,
  ];
}
