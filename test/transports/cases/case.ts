import { expect } from '@jest/globals';
import type { CallOptions, Operation, TestClient, TransportName } from '../../support/clients/index.js';

/** One behaviour that every transport shares. Cases only read, so their order does not matter. */
export interface Case {
  name: string;
  /** The transports that cannot carry such a request at all. */
  except?: readonly TransportName[];
  run(client: TestClient): Promise<void>;
}

export const GRANTED = { allowed: true, reason: 'granted' };
export const ALLOWED_CHECK = { userId: 'admin', organizationId: 'acme', permission: 'leave:approve' };

export const denied = (reason) => ({ allowed: false, reason });

export function answers(name: string, operation: Operation, input, expected, options?: CallOptions): Case {
  return { name, run: async (client) => expect(await client.call(operation, input, options)).toEqual(expected) };
}

/** `cause` is what the error's detail must name. */
export function refuses(name: string, operation: Operation, input, code, cause = /./, options?: CallOptions): Case {
  const refusal = { code, detail: expect.stringMatching(cause) };
  return {
    name: `refuses ${name}`,
    run: (client) => expect(client.call(operation, input, options)).rejects.toMatchObject(refusal),
  };
}

/** For input that protobuf's types cannot express. */
export const jsonOnly = (item: Case): Case => ({ ...item, except: ['grpc'] });
