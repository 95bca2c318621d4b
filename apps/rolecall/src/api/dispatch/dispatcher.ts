import { Inject, Injectable } from '@nestjs/common';
import { type Operation, parserOf } from '#operations';
import type { CheckObserver } from '#permissions';
import { DecisionLog } from '../../telemetry/decision-log.js';
import { LogThrottle } from '../../telemetry/log-throttle.js';
import { LOGGER, type Logger } from '../../telemetry/logger.js';
import { type Counted, Metrics } from '../../telemetry/metrics.js';
import { Admission } from './admission.js';
import { ApiKeys, type Caller } from './api-keys.js';
import type { Call } from './call.js';
import { type Problem, toProblem } from './problem.js';

export type UseCase<Request, Answer> = (request: Request, call: Call) => Answer | Promise<Answer>;

interface Served {
  readonly useCase: UseCase<unknown, object>;
  readonly count: ((answer: object) => Counted) | undefined;
}

/** Where a refused request was going, for the log. */
export interface Destination {
  readonly operation?: string | undefined;
  readonly method?: string;
  readonly route?: string | undefined;
}

/**
 * Every transport hands its requests to this: it authenticates, admits, answers, counts and logs. They call it
 * directly, since a Nest handler would build an rxjs pipeline for every check.
 */
@Injectable()
export class Dispatcher {
  readonly #served = new Map<Operation, Served>();
  readonly #refusals = new LogThrottle(50, 5000);

  constructor(
    readonly admission: Admission,
    private readonly keys: ApiKeys,
    private readonly metrics: Metrics,
    private readonly decisions: DecisionLog,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /** Those that have a use case. Each transport serves the ones that are declared for it. */
  get operations(): Operation[] {
    return [...this.#served.keys()];
  }

  /** Gives an operation its use case, which gets only valid requests. Call it before the application listens. */
  serve<Request, Answer extends object>(
    operation: Operation<Request, Answer>,
    useCase: UseCase<Request, NoInfer<Answer>>,
  ): void {
    const parse = parserOf(operation);
    this.serveRaw(operation, (input, call) => useCase(parse(input), call));
  }

  /** For a service that validates its own input by the same declaration. `count` says what the metrics make of an answer. */
  serveRaw<Answer extends object>(
    operation: Operation<unknown, Answer>,
    useCase: UseCase<unknown, NoInfer<Answer>>,
    count?: (answer: NoInfer<Answer>) => Counted,
  ): void {
    this.#served.set(operation, { useCase, count: count as Served['count'] });
  }

  /** Throws unless the header has a key with the scope. */
  authenticate({ scope }: Pick<Operation, 'scope'>, header: string | undefined): Caller | undefined {
    return scope === null ? undefined : this.keys.authorize(header, scope);
  }

  /** Whoever it is may check. */
  identify(header: string | undefined): Caller | undefined {
    return this.keys.identify(header);
  }

  /** For a call that is authenticated and admitted. A check that memory can answer returns, or throws, with no promise. */
  answer(operation: Operation, input: unknown, call: Call): object | Promise<object> {
    const served = this.#served.get(operation);
    if (!served) throw new Error(`The operation ${operation.name} has no use case.`);
    const start = performance.now();
    const answer = served.useCase(input, call);
    if (answer instanceof Promise)
      return answer.then((late: object) => this.record(operation, served, input, late, call, start));
    return this.record(operation, served, input, answer, call, start);
  }

  /** For a use case whose checks are not its input, as AuthZEN's are not. Undefined while the decision log is off. */
  observer({ transport, requestId }: Call): CheckObserver | undefined {
    if (!this.decisions.enabled) return undefined;
    return (check, answer) => this.decisions.record('check', check, answer, { transport, requestId });
  }

  /** Counts and logs a failure, and says what the caller may be told. */
  refuse(error: unknown, { transport, requestId }: Call, destination: Destination): Problem {
    const fields = { requestId, transport, ...destination };
    const problem = toProblem(error, fields);
    const { status, code } = problem;
    this.metrics.recordError(transport, code);
    const suppressed = status < 500 ? this.#refusals.admit() : undefined;
    if (suppressed !== undefined) this.logger.info({ ...fields, status, code, suppressed }, 'A request was refused');
    return problem;
  }

  private record(
    { name }: Operation,
    { count }: Served,
    input: unknown,
    answer: object,
    call: Call,
    start: number,
  ): object {
    const { transport, requestId } = call;
    const seconds = (performance.now() - start) / 1000;
    if (count) this.metrics.record(transport, count(answer), seconds);
    if (this.decisions.enabled) this.decisions.record(name, input, answer, { transport, requestId });
    if (this.logger.isLevelEnabled('debug')) {
      this.logger.debug({ requestId, transport, operation: name, seconds }, 'Request answered');
    }
    return answer;
  }
}
