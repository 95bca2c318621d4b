import { Controller, UsePipes, ValidationPipe } from '@nestjs/common';
import { EventPattern, Payload, RpcException } from '@nestjs/microservices';
import { resourceChange, type Change } from '#changes';
import { MemberEvent, OrganizationEvent, ResourceEvent, UserEvent } from './event.dto.js';
import { JETSTREAM } from './jetstream.server.js';

const validation = new ValidationPipe({
  stopAtFirstError: true,
  exceptionFactory: (errors) =>
    new RpcException(errors.flatMap(({ constraints = {} }) => Object.values(constraints)).join('; ')),
});

/** An event never grants. Each handler only says what to forget, and the transport records that in stream order. */
@Controller()
@UsePipes(validation)
export class EventsController {
  @EventPattern(['member.added', 'member.role-changed', 'member.removed'], JETSTREAM)
  memberChanged(@Payload() { userId, organizationId }: MemberEvent): Change {
    return { userId, organizationId };
  }

  @EventPattern('user.changed', JETSTREAM)
  userChanged(@Payload() { userId }: UserEvent): Change {
    return { userId };
  }

  @EventPattern('organization.changed', JETSTREAM)
  organizationChanged(@Payload() { organizationId }: OrganizationEvent): Change {
    return { organizationId };
  }

  @EventPattern('resource.changed', JETSTREAM)
  resourceChanged(@Payload() resource: ResourceEvent): Change {
    return resourceChange(resource);
  }
}
