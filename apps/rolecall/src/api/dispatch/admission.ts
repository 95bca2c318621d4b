import { Injectable } from '@nestjs/common';
import { RolecallError } from '#operations';

/** How long a request may wait for the processor behind others. */
export const PATIENCE_MS = 250;
/** So few are no backlog, however long they took: the process was only paused. */
export const NO_BACKLOG = 64;

/** Smaller bodies are not counted, as each costs less than its connection does. */
export const LARGE_BODY_BYTES = 16 * 1024;
const MAX_HELD_BYTES = 32 * 1024 * 1024;

/** Made once: taking a stack trace would cost more than the answer that is being refused. */
export const OVERLOADED = new RolecallError('unavailable', 'The server is overloaded. Try again shortly.');

/** Refuses work that the process has no time or memory for, before anything is spent on it. */
@Injectable()
export class Admission {
  private turnBegan = 0;
  private inTurn = 0;
  private heldBytes = 0;
  private readonly endTurn = (): void => void (this.inTurn = 0);

  /** Keeps one turn of the event loop short, so that health checks and barriers get theirs. */
  admit(): void {
    if (this.inTurn++ === 0) {
      this.turnBegan = performance.now();
      setImmediate(this.endTurn);
    } else if (this.inTurn > NO_BACKLOG && performance.now() - this.turnBegan > PATIENCE_MS) throw OVERLOADED;
  }

  hasRoom(bytes: number): boolean {
    return this.heldBytes + bytes <= MAX_HELD_BYTES;
  }

  /** Counts a large body until the returned function is called. */
  hold(bytes: number): () => void {
    if (!this.hasRoom(bytes)) throw OVERLOADED;
    this.heldBytes += bytes;
    return () => (this.heldBytes -= bytes);
  }
}
