import { LIMITS, RolecallError } from '#operations';

export function assertBodySize(bytes: number): void {
  if (bytes > LIMITS.bodyBytes) {
    throw new RolecallError('too_large', `The request is ${bytes} bytes, and the limit is ${LIMITS.bodyBytes}.`);
  }
}
