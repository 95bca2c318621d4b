import { randomUUID } from 'node:crypto';
import type { Leave } from '../leave-api/leave.controller.js';
import { Browser } from './browser.js';

interface Row {
  id: string;
}

export async function tellStory(authUrl: string, leaveUrl: string): Promise<void> {
  const auth = `${authUrl}/api/auth`;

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

  async function join(role: string): Promise<{ browser: Browser; memberId: string }> {
    const name = `demo-${role}`;
    const browser = await register(name);
    const invitation = await owner.post<Row>(`invites ${name} as ${role}`, 200, `${auth}/organization/invite-member`, {
      organizationId,
      email: `${name}@example.test`,
      role,
    });
    const { member } = await browser.post<{ member: Row }>('accepts', 200, `${auth}/organization/accept-invitation`, {
      invitationId: invitation.id,
    });
    return { browser, memberId: member.id };
  }

  const { browser: staff } = await join('staff');
  const { browser: admin, memberId } = await join('admin');

  console.log('\nLeave is requested and approved, through the Nest API');
  const api = `${leaveUrl}/organizations/${organizationId}`;
  const approval = (leave: Leave): string => `${api}/employees/${leave.employeeId}/leave/${leave.id}/approve`;
  const first = await staff.post<Leave>('requests leave', 201, `${api}/leave`);
  const second = await staff.post<Leave>('requests more leave', 201, `${api}/leave`);
  await new Browser('a visitor').post('tries to approve the first request', 401, approval(first));
  await staff.post('tries to approve the first request', 403, approval(first));
  await admin.post('approves the first request', 200, approval(first));

  console.log('\nA demotion holds on the very next request, because approvals are strong checks');
  await owner.post('demotes demo-admin to staff', 200, `${auth}/organization/update-member-role`, {
    organizationId,
    memberId,
    role: 'staff',
  });
  await admin.post('tries to approve the second request', 403, approval(second));
  await owner.post('approves the second request', 200, approval(second));
}
