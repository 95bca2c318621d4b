import { randomUUID } from 'node:crypto';
import { Browser } from './browser.js';

export interface Row {
  id: string;
}

interface Member {
  browser: Browser;
  memberId: string;
  userId: string;
}

export interface Cast {
  organizationId: string;
  owner: Browser;
  admin: Member;
  staff: Member;
}

export async function formOrganization(auth: string): Promise<Cast> {
  async function register(name: string): Promise<Browser> {
    const account = { email: `${name}@example.test`, password: randomUUID() };
    await new Browser(name).post('signs up', 200, `${auth}/sign-up/email`, { name, ...account });
    const browser = new Browser(name);
    await browser.post('signs in', 200, `${auth}/sign-in/email`, account);
    return browser;
  }

  console.log('\nAn organization forms, through Better Auth');
  const owner = await register('demo-owner');
  const { id: organizationId } = await owner.post<Row>('creates it', 200, `${auth}/organization/create`, {
    name: 'Demo',
    slug: 'demo',
  });

  async function join(role: string): Promise<Member> {
    const name = `demo-${role}`;
    const browser = await register(name);
    const invitation = await owner.post<Row>(`invites ${name} as ${role}`, 200, `${auth}/organization/invite-member`, {
      organizationId,
      email: `${name}@example.test`,
      role,
    });
    const { member } = await browser.post<{ member: Row & { userId: string } }>(
      'accepts',
      200,
      `${auth}/organization/accept-invitation`,
      {
        invitationId: invitation.id,
      },
    );
    return { browser, memberId: member.id, userId: member.userId };
  }

  return { organizationId, owner, staff: await join('staff'), admin: await join('admin') };
}
