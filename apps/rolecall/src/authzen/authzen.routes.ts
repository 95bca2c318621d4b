import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest, onSendHookHandler } from 'fastify';
import { type CheckObserver, PermissionService, RolecallError } from '#permissions';
import { Config } from '../config/config.js';
import { REQUEST_ID_HEADER } from '../http/request-id.js';
import { DecisionLog } from '../observability/decision-log.js';
import { Metrics } from '../observability/metrics.js';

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
    post(ENDPOINTS.access_evaluation_endpoint, (request) => evaluator.evaluation(request.body, this.observer(request)));
    post(ENDPOINTS.access_evaluations_endpoint, (request) =>
      evaluator.evaluations(request.body, this.observer(request)),
    );
    post(ENDPOINTS.search_subject_endpoint, ({ body }) => searcher.subjects(body));
    post(ENDPOINTS.search_resource_endpoint, ({ body }) => searcher.resources(body));
    post(ENDPOINTS.search_action_endpoint, ({ body }) => searcher.actions(body));

    const { pathname } = new URL(this.config.publicUrl ?? 'http://rolecall');
    for (const path of new Set([METADATA_PATH, METADATA_PATH + pathname.replace(/\/$/, '')])) {
      fastify.get(path, { onSend: echoRequestId }, (request) => this.metadata(request));
    }
  }

  private observer({ id: requestId }: FastifyRequest): CheckObserver {
    const start = performance.now();
    return (check, answer) => {
      this.metrics.recordCheck('http', answer.allowed, (performance.now() - start) / 1000);
      if (this.decisions.enabled) this.decisions.record('check', check, answer, { transport: 'http', requestId });
    };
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
