import type { Msg, NatsConnection } from '@nats-io/transport-node';
import { type Operation, RolecallError } from '#operations';
import { tracing } from '../../telemetry/tracing/tracing.js';
import { LARGE_BODY_BYTES, OVERLOADED } from '../dispatch/admission.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { requestIdOf } from '../dispatch/request-id.js';
import { type Framing, framingOf, readRequest, sniffFraming } from './framing.js';
import { readHeaders, type RequestHeaders } from './request-headers.js';

/** Only a caller with a key is told which subjects there are. */
const UNKNOWN = { scope: 'check' } as const;

/** Answers each operation that has a subject, on `<prefix>.v1.<subject>`. */
export class NatsResponder {
  /** Wider than the operations, so that a misspelt one is told so. */
  readonly subject: string;

  private readonly operations: ReadonlyMap<string, Operation>;

  constructor(
    prefix: string,
    private readonly dispatcher: Dispatcher,
  ) {
    this.subject = `${prefix}.v1.*`;
    const served = dispatcher.operations.filter(({ subject }) => subject !== undefined);
    this.operations = new Map(served.map((operation) => [`${prefix}.v1.${operation.subject ?? ''}`, operation]));
  }

  /** Rejects only if not even a refusal can be sent. */
  async respond(message: Msg, connection: NatsConnection): Promise<void> {
    const operation = this.operations.get(message.subject);
    tracing.spans?.openNats(message, operation?.name);
    let headers: RequestHeaders | undefined;
    let framing: Framing | undefined;
    let release: (() => void) | undefined;
    try {
      headers = readHeaders(message);
      const key = this.dispatcher.authenticate(operation ?? UNKNOWN, headers.authorization);
      const { admission } = this.dispatcher;
      admission.admit();
      if (message.data.length > LARGE_BODY_BYTES) release = admission.hold(message.data.length);
      const request = readRequest(message.data);
      framing = request.framing;
      if (!operation) throw this.unknownSubject();
      const call = { transport: 'nats', requestId: requestIdOf(headers.requestId), key } as const;
      const answer = await this.dispatcher.answer(operation, request.input, call);
      message.respond(fitting(framing.answer(answer), connection));
      tracing.spans?.answered(message, answer);
    } catch (error) {
      const call = { transport: 'nats', requestId: requestIdOf(headers?.requestId) } as const;
      const problem = this.dispatcher.refuse(error, call, { operation: operation?.name });
      tracing.spans?.refused(message, problem.code);
      framing ??= error === OVERLOADED ? sniffFraming(message.data) : framingOf(message.data);
      message.respond(framing.refusal(problem));
    } finally {
      release?.();
      tracing.spans?.close(message);
    }
  }

  private unknownSubject(): RolecallError {
    const subjects = [...this.operations.keys()].join(', ');
    return new RolecallError('not_found', `No operation has this subject. The subjects are ${subjects}.`);
  }
}

function fitting(reply: string, connection: NatsConnection): Buffer {
  const bytes = Buffer.from(reply);
  const limit = connection.info?.max_payload ?? Infinity;
  if (bytes.length <= limit) return bytes;
  throw new RolecallError(
    'too_large',
    `The answer is ${bytes.length} bytes, and the NATS server's max_payload is ${limit}. Ask for less at a time.`,
  );
}
