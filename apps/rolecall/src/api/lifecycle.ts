import { Injectable } from '@nestjs/common';

@Injectable()
export class Lifecycle {
  /** True from the moment a stop begins. Requests are still answered, but readiness checks fail. */
  draining = false;
}
