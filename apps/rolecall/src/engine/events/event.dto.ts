import { IsString, Length } from 'class-validator';
import { LIMITS } from '#operations';

function IsId(): PropertyDecorator {
  const message = `$property must be an integer below 2^53 or a string of 1 to ${LIMITS.idLength} characters`;
  return (target, property) => {
    IsString({ message })(target, property);
    Length(1, LIMITS.idLength, { message })(target, property);
  };
}

export class UserEvent {
  @IsId() readonly userId!: string;
}

export class OrganizationEvent {
  @IsId() readonly organizationId!: string;
}

export class MemberEvent {
  @IsId() readonly userId!: string;
  @IsId() readonly organizationId!: string;
}

export class ResourceEvent {
  @Length(1, LIMITS.idLength, { message: 'type must be the name of a type of resource' }) readonly type!: string;
  @IsId() readonly id!: string;
}
