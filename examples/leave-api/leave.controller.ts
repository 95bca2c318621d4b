import { randomUUID } from 'node:crypto';
import { Controller, HttpCode, NotFoundException, Param, Post, Req } from '@nestjs/common';
import { RequirePermission } from '@rolecall/client/nest';
import type { SignedInRequest } from './session.guard.js';

export interface Leave {
  id: string;
  organizationId: string;
  employeeId: string;
  approvedBy: string | null;
}

@Controller('organizations/:organizationId')
export class LeaveController {
  /** Stands in for your own table. */
  private readonly leaves = new Map<string, Leave>();

  @Post('leave')
  @RequirePermission('leave:request')
  request(@Param('organizationId') organizationId: string, @Req() { user }: SignedInRequest): Leave {
    const leave = { id: randomUUID(), organizationId, employeeId: user.id, approvedBy: null };
    this.leaves.set(leave.id, leave);
    return leave;
  }

  // A default check may be up to a second behind. An approval cannot be taken back, so it asks for `strong`,
  // which sees every role change that committed before the request.
  @Post('employees/:employeeId/leave/:id/approve')
  @HttpCode(200)
  @RequirePermission('leave:approve', { targetUserId: (request) => request.params.employeeId, consistency: 'strong' })
  approve(@Param() path: Omit<Leave, 'approvedBy'>, @Req() { user }: SignedInRequest): Leave {
    const leave = this.leaves.get(path.id);
    // The guard vouched for the organization and the employee in the path, so the record must be theirs.
    if (leave?.organizationId !== path.organizationId || leave.employeeId !== path.employeeId) {
      throw new NotFoundException();
    }
    leave.approvedBy = user.id;
    return leave;
  }
}
