import { randomUUID } from 'node:crypto';
import type { INestApplicationContext } from '@nestjs/common';
import { type BatchCheckResponse, type CheckResponse, type Operation, PermissionService } from '#permissions';
import { DecisionLog } from '../../telemetry/decision-log.js';
import { LOGGER, type Logger } from '../../telemetry/logger.js';
import { Metrics, type Transport } from '../../telemetry/metrics.js';
import { Admission } from './admission.js';
import { ApiKeys } from './api-keys.js';
import { type Problem, toProblem } from './problem.js';

export const REQUEST_ID_HEADER = 'x-request-id';

const REQUEST_ID = /^[\w.:=+/-]{1,128}$/;

/**
 * What gRPC and NATS share between reading a request and writing its reply. They call it directly:
 * a `@MessagePattern` handler would build an rxjs pipeline for every check.
 */
export class RpcDispatcher {
  readonly admission: Admission;
  private readonly permissions: PermissionService;
  private readonly keys: ApiKeys;
  private readonly metrics: Metrics;
  private readonly logger: Logger;
  private readonly decisions: DecisionLog;

  constructor(
    app: INestApplicationContext,
    private readonly transport: Transport,
  ) {
    this.permissions = app.get(PermissionService);
    this.admission = app.get(Admission);
    this.keys = app.get(ApiKeys);
    this.metrics = app.get(Metrics);
    this.logger = app.get<Logger>(LOGGER);
    this.decisions = app.get(DecisionLog);
  }

  authorize(header: string | undefined): void {
    this.keys.authorize(header, 'check');
  }

  /** The caller must have been authorized. A check that memory can answer returns, or throws, with no promise. */
  answer(operation: Operation, input: unknown, sentId: string | undefined): object | Promise<object> {
    const start = performance.now();
    const answer = operation === 'check' ? this.permissions.checkNow(input) : this.permissions[operation](input);
    if (answer instanceof Promise)
      return answer.then((late: object) => this.record(operation, input, late, sentId, start));
    return this.record(operation, input, answer, sentId, start);
  }

  /** Counts and logs a failure, and says what the caller may be told. */
  refuse(error: unknown, operation: Operation | undefined, requestId: string): Problem {
    const fields = { requestId, transport: this.transport, operation };
    const problem = toProblem(error, fields);
    this.metrics.recordError(this.transport, problem.code);
    this.logger.debug({ ...fields, code: problem.code }, 'Request refused');
    return problem;
  }

  private record(
    operation: Operation,
    input: unknown,
    answer: object,
    sentId: string | undefined,
    start: number,
  ): object {
    const { transport } = this;
    const seconds = (performance.now() - start) / 1000;

    if (operation === 'check') this.metrics.recordCheck(transport, (answer as CheckResponse).allowed, seconds);
    if (operation === 'batchCheck')
      this.metrics.recordBatch(transport, (answer as BatchCheckResponse).results, seconds);
    if (this.decisions.enabled)
      this.decisions.record(operation, input, answer, { transport, requestId: requestIdOf(sentId) });
    if (this.logger.isLevelEnabled('debug')) {
      this.logger.debug({ requestId: requestIdOf(sentId), transport, operation, seconds }, 'Request answered');
    }
    return answer;
  }
}

/** The caller's id if it is fit for a log line and a header, or else a new one. */
export function requestIdOf(sent: string | undefined): string {
  return sent !== undefined && REQUEST_ID.test(sent) ? sent : randomUUID();
}
