import { describe, expect, it } from '@jest/globals';
import { framingOf, readRequest } from './framing.js';

const MIB = 1024 * 1024;
const problem = {
  type: 'about:blank',
  title: 'Payload Too Large',
  status: 413,
  code: 'too_large',
  detail: '',
} as const;

// A NATS server passes such a payload only if its max_payload was raised.
describe('a NATS payload over 1 MiB', () => {
  it('is refused from the first byte past the limit', () => {
    expect(readRequest(Buffer.from('{}'.padEnd(MIB))).input).toEqual({});
    expect(() => readRequest(Buffer.from('{}'.padEnd(MIB + 1)))).toThrow(
      expect.objectContaining({ code: 'too_large' }),
    );
  });

  it('is refused in the framing it came in', () => {
    const refusalOf = (body) => JSON.parse(framingOf(Buffer.from(JSON.stringify(body))).refusal(problem));
    const data = { userId: 'x'.repeat(MIB) };
    expect(refusalOf(data)).toEqual(problem);
    expect(refusalOf({ pattern: 'rolecall.v1.check', data, id: '1' })).toEqual({ err: problem, isDisposed: true });
  });
});
