import { Injectable } from '@nestjs/common';
import { type BatchCheckResponse, type CheckResponse, PermissionService } from '#permissions';
import { DecisionLog } from '../../telemetry/decision-log.js';
import { Metrics } from '../../telemetry/metrics.js';

export type CheckOperation = 'check' | 'batchCheck' | 'checkRoleChange';

export const CHECK_ROUTES: ReadonlyMap<string, CheckOperation> = new Map([
  ['/v1/check', 'check'],
  ['/v1/check/batch', 'batchCheck'],
  ['/v1/check/role-change', 'checkRoleChange'],
]);

/** Answers a check route's body, and records the answer. A memory hit involves no promise. */
@Injectable()
export class CheckHandler {
  constructor(
    private readonly permissions: PermissionService,
    private readonly metrics: Metrics,
    private readonly decisions: DecisionLog,
  ) {}

  answer(operation: CheckOperation, body: unknown, requestId: string): object | Promise<object> {
    const start = performance.now();
    const answer = operation === 'check' ? this.permissions.checkNow(body) : this.permissions[operation](body);
    if (answer instanceof Promise) return answer.then((late) => this.record(operation, body, late, start, requestId));
    return this.record(operation, body, answer, start, requestId);
  }

  private record(operation: CheckOperation, body: unknown, answer: object, start: number, requestId: string): object {
    const seconds = (performance.now() - start) / 1000;
    if (operation === 'check') this.metrics.recordCheck('http', (answer as CheckResponse).allowed, seconds);
    if (operation === 'batchCheck') this.metrics.recordBatch('http', (answer as BatchCheckResponse).results, seconds);
    if (this.decisions.enabled) this.decisions.record(operation, body, answer, { transport: 'http', requestId });
    return answer;
  }
}
