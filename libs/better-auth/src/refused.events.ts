import type { Message } from './nats.connection.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;

export const keyOf = ({ subject, payload }: Message): string => `${subject} ${payload}`;

/**
 * The events on one subject that the NATS user may not publish to. A revoked role may be among them, so they wait for
 * the permission. Only one is tried at a time, since NATS logs each refusal.
 */
export class RefusedEvents {
  readonly messages = new Map<string, Message>();
  private pause = FIRST_PAUSE_MS;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly retry: (messages: readonly Message[]) => void) {}

  add(message: Message): void {
    this.messages.set(keyOf(message), message);
    this.timer ??= setTimeout(() => this.tryOldest(), this.pause).unref();
  }

  /** Ends the retries, and hands back all that waits. */
  release(): Message[] {
    clearTimeout(this.timer);
    return [...this.messages.values()];
  }

  private tryOldest(): void {
    this.timer = undefined;
    this.pause = Math.min(2 * this.pause, LONGEST_PAUSE_MS);
    const [oldest] = this.messages.values();
    if (oldest) this.retry([oldest]);
  }
}
