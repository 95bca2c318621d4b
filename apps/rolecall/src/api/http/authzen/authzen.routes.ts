import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest, onSendHookHandler } from 'fastify';
import { type CheckObserver, PermissionService, RolecallError } from '#permissions';
import { Config } from '../../../config/config.js';
import { DecisionLog } from '../../../telemetry/decision-log.js';
import { Metrics } from '../../../telemetry/metrics.js';
import { REQUEST_ID_HEADER } from '../../dispatch/request-id.js';
import { type Evaluations, toResult } from './authzen.results.js';

export const METADATA_PATH = '/.well-known/authzen-configuration';

/** By their names in the metadata. */
export const ENDPOINTS = {
  access_evaluation_endpoint: '/access/v1/evaluation',
  access_evaluations_endpoint: '/access/v1/evaluations',
  search_subject_endpoint: '/access/v1/search/subject',
  search_resource_endpoint: '/access/v1/search/resource',
  search_action_endpoint: '/access/v1/search/action',
} as const;

/** The specification wants any request id back as it came, also one that is not fit for the log. */
const echoRequestId: onSendHookHandler = (request, reply, _payload, done) => {
  const given = request.headers[REQUEST_ID_HEADER];
  if (given) reply.header(REQUEST_ID_HEADER, given);
  done();
};

/** Straight on Fastify, since a gateway calls these for every request that it passes. */
@Injectable()
export class AuthZenRoutes {
  constructor(
    private readonly permissions: PermissionService,
    private readonly metrics: Metrics,
    private readonly decisions: DecisionLog,
    private readonly config: Config,
  ) {}

  addTo(fastify: FastifyInstance): void {
    const { evaluator, searcher } = this.permissions;
    const post = (path: string, answer: (request: FastifyRequest) => Promise<object>): void => {
      fastify.post(path, { onSend: echoRequestId }, answer);
    };
    const evaluate = (path: string, method: 'evaluation' | 'evaluations'): void =>
      post(path, async (request) => {
        const start = performance.now();
        const answer = await evaluator[method](request.body, this.observer(request));
        this.count(answer, (performance.now() - start) / 1000);
        return answer;
      });
    const search = (path: string, method: 'subjects' | 'resources' | 'actions'): void =>
      post(path, async ({ body }) => {
        const answer = await searcher[method](body);
        this.metrics.searches.inc();
        return answer;
      });
    evaluate(ENDPOINTS.access_evaluation_endpoint, 'evaluation');
    evaluate(ENDPOINTS.access_evaluations_endpoint, 'evaluations');
    search(ENDPOINTS.search_subject_endpoint, 'subjects');
    search(ENDPOINTS.search_resource_endpoint, 'resources');
    search(ENDPOINTS.search_action_endpoint, 'actions');

    const { pathname } = new URL(this.config.publicUrl ?? 'http://rolecall');
    for (const path of new Set([METADATA_PATH, METADATA_PATH + pathname.replace(/\/$/, '')])) {
      fastify.get(path, { onSend: echoRequestId }, (request) => this.metadata(request));
    }
  }

  /** From the answer, which also has the denials that never reached the policy. */
  private count(answer: Evaluations, seconds: number): void {
    if ('evaluations' in answer) this.metrics.recordBatch('http', answer.evaluations.map(toResult), seconds);
    else this.metrics.recordCheck('http', answer.decision, seconds);
  }

  private observer({ id: requestId }: FastifyRequest): CheckObserver | undefined {
    if (!this.decisions.enabled) return undefined;
    return (check, answer) => this.decisions.record('check', check, answer, { transport: 'http', requestId });
  }

  private metadata({ protocol, host }: FastifyRequest): object {
    const asked = `${protocol}://${host}`;
    if (this.config.publicUrl === undefined && !URL.canParse(asked)) {
      throw new RolecallError('invalid_request', 'The Host header is not a host.');
    }
    const base = this.config.publicUrl?.replace(/\/$/, '') ?? new URL(asked).origin;
    const endpoints = Object.entries(ENDPOINTS).map(([name, path]): [string, string] => [name, base + path]);
    return { policy_decision_point: base, ...Object.fromEntries(endpoints) };
  }
}
