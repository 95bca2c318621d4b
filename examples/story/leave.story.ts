import type { Leave } from '../leave-api/leave.controller.js';
import { Browser } from './browser.js';
import type { Cast } from './cast.js';

export async function tellLeaveStory(auth: string, leaveUrl: string, cast: Cast): Promise<void> {
  const { organizationId, owner } = cast;
  const { browser: staff } = cast.staff;
  const { browser: admin, memberId } = cast.admin;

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
