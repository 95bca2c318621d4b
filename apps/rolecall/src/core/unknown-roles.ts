import type { Logger } from 'pino';

const MAX_NAMES = 100;

/** Role names that the database holds and the policy lacks. Each is logged once, up to a limit. */
export class UnknownRoles {
  /** How many loads met one. */
  sightings = 0;
  readonly names = new Set<string>();

  constructor(private readonly log: Logger) {}

  note(roles: readonly string[]): void {
    if (roles.length > 0) this.sightings++;
    for (const name of roles) {
      const role = name.slice(0, 100);
      if (this.names.has(role) || this.names.size >= MAX_NAMES) continue;
      this.names.add(role);
      this.log.warn({ role }, 'A user holds a role that the policy does not know. It grants nothing.');
    }
  }
}
