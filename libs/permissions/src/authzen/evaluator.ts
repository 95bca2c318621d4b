import { ERROR_STATUS, RolecallError } from '#operations';
import type { Policy } from '#policy';
import { type BatchResult, checkBatch, failedCheck } from '../batch.js';
import type { Asking, Checker } from '../checker.js';
import { Effort, type Connection } from '../effort/effort.js';
import type { CheckRequest, CheckResponse, FailedCheck } from '../messages.js';
import { parseEvaluation, parseEvaluations, type Evaluation } from './requests.js';
import { isUser, permissionOf, toCheck } from './translate.js';

export interface AccessDecision {
  readonly decision: boolean;
  readonly context?: object;
}

/** Hears of each check that the policy decided. */
export type CheckObserver = (request: CheckRequest, response: CheckResponse) => void;

const MAX_EXPANDED_BYTES = 4 * 1024 * 1024;

const denial = (reason: string): AccessDecision => ({ decision: false, context: { reason } });

/** The check to make, or the denial that needs none. */
function translate(policy: Policy, evaluation: Evaluation): Asking | AccessDecision {
  if (!isUser(evaluation.subject)) return denial('unknown_user');
  const permission = permissionOf(policy, evaluation.resource.type, evaluation.action.name);
  return permission === undefined ? denial('unknown_permission') : toCheck(policy, evaluation, permission);
}

const isCheck = (item: Asking | AccessDecision): item is Asking => 'permission' in item;

function failedItem({ error }: FailedCheck): AccessDecision {
  return { decision: false, context: { error: { status: ERROR_STATUS[error.code], message: error.detail } } };
}

function toDecision(request: Asking, result: BatchResult, observe?: CheckObserver): AccessDecision {
  if ('error' in result) return failedItem(result);
  observe?.(request, result);
  const { allowed, ...context } = result;
  return allowed && !context.stale ? { decision: true } : { decision: allowed, context };
}

/** AuthZEN's Access Evaluation and Access Evaluations. */
export class Evaluator {
  constructor(
    private readonly policy: () => Policy,
    private readonly checker: Checker,
  ) {}

  async evaluation(input: unknown, observe?: CheckObserver): Promise<AccessDecision> {
    const policy = this.policy();
    const item = translate(policy, parseEvaluation(input));
    return isCheck(item) ? toDecision(item, await this.checker.check(policy, item, false), observe) : item;
  }

  /** Items are decided together, so that their misses share a read. A semantic only says where the answer stops. */
  async evaluations(
    input: unknown,
    observe?: CheckObserver,
    connection?: Connection,
  ): Promise<AccessDecision | { evaluations: AccessDecision[] }> {
    const { evaluations: items = [], options, subject, action, resource, context } = parseEvaluations(input);
    if (items.length === 0) return this.evaluation(input, observe);
    const policy = this.policy();
    // A default is walked once for each item that takes it, so it must not multiply past the size of a request.
    limitDefaults({ subject, action, resource, context }, items.length);
    const effort = new Effort(connection);
    const translated = await effort.map(items, (item) => {
      const isObject = typeof item === 'object' && item !== null && !Array.isArray(item);
      try {
        return translate(policy, parseEvaluation(isObject ? { subject, action, resource, context, ...item } : item));
      } catch (error) {
        return failedItem(failedCheck(error));
      }
    });
    const checks = translated.filter(isCheck);
    const results = await checkBatch(this.checker, policy, checks, { read: (check) => check, strong: false, effort });
    let next = 0;
    // With no further pause, in which the facts would age.
    const all = translated.map((item) =>
      isCheck(item) ? toDecision(item, results[next++] as BatchResult, observe) : item,
    );
    const stopAt = { execute_all: null, deny_on_first_deny: false, permit_on_first_permit: true };
    const last = all.findIndex(({ decision }) => decision === stopAt[options?.evaluations_semantic ?? 'execute_all']);
    return { evaluations: last < 0 ? all : all.slice(0, last + 1) };
  }
}

function limitDefaults(defaults: object, uses: number): void {
  if (JSON.stringify(defaults).length * uses <= MAX_EXPANDED_BYTES) return;
  throw new RolecallError('too_large', 'The defaults, repeated for each evaluation, pass 4 MiB. Send fewer at a time.');
}
