import type { Policy } from '#policy';
import type { Checker } from '../checker.js';
import { ERROR_STATUS, RolecallError } from '../errors.js';
import type { CheckRequest, CheckResponse } from '../messages.js';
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

/** An outage is no item's fault, and fails the whole request. */
function failedItem(error: unknown): AccessDecision {
  if (!(error instanceof RolecallError) || error.code === 'unavailable') throw error;
  return { decision: false, context: { error: { status: ERROR_STATUS[error.code], message: error.message } } };
}

/** AuthZEN's Access Evaluation and Access Evaluations. */
export class Evaluator {
  constructor(
    private readonly policy: () => Policy,
    private readonly checker: Checker,
  ) {}

  async evaluation(input: unknown, observe?: CheckObserver): Promise<AccessDecision> {
    return this.decide(this.policy(), parseEvaluation(input), observe);
  }

  /** Items are decided together, so that their misses share a read. A semantic only says where the answer stops. */
  async evaluations(
    input: unknown,
    observe?: CheckObserver,
  ): Promise<AccessDecision | { evaluations: AccessDecision[] }> {
    const { evaluations: items = [], options, subject, action, resource, context } = parseEvaluations(input);
    if (items.length === 0) return this.evaluation(input, observe);
    const policy = this.policy();
    // A default is walked once for each item that takes it, so it must not multiply past the size of a request.
    limitDefaults({ subject, action, resource, context }, items.length);
    const decideItem = async (item: unknown): Promise<AccessDecision> => {
      const isObject = typeof item === 'object' && item !== null && !Array.isArray(item);
      return this.decide(
        policy,
        parseEvaluation(isObject ? { subject, action, resource, context, ...item } : item),
        observe,
      );
    };
    const all = await Promise.all(items.map((item) => decideItem(item).catch(failedItem)));
    const stopAt = { execute_all: null, deny_on_first_deny: false, permit_on_first_permit: true };
    const last = all.findIndex(({ decision }) => decision === stopAt[options?.evaluations_semantic ?? 'execute_all']);
    return { evaluations: last < 0 ? all : all.slice(0, last + 1) };
  }

  private async decide(policy: Policy, evaluation: Evaluation, observe?: CheckObserver): Promise<AccessDecision> {
    if (!isUser(evaluation.subject)) return denial('unknown_user');
    const permission = permissionOf(policy, evaluation.resource.type, evaluation.action.name);
    if (permission === undefined) return denial('unknown_permission');
    const request = toCheck(policy, evaluation, permission);
    const response = await this.checker.check(policy, request, false);
    observe?.(request, response);
    const { allowed, ...context } = response;
    return allowed && !context.stale ? { decision: true } : { decision: allowed, context };
  }
}

function limitDefaults(defaults: object, uses: number): void {
  if (JSON.stringify(defaults).length * uses <= MAX_EXPANDED_BYTES) return;
  throw new RolecallError('too_large', 'The defaults, repeated for each evaluation, pass 4 MiB. Send fewer at a time.');
}
