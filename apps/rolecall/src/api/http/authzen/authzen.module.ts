import { Module } from '@nestjs/common';
import { AUTHZEN_ENDPOINTS, AUTHZEN_OPERATIONS as AUTHZEN, RolecallError } from '#operations';
import { PermissionService } from '#permissions';
import { Config } from '../../../config/config.js';
import type { Call } from '../../dispatch/call.js';
import { Dispatcher } from '../../dispatch/dispatcher.js';
import { countOf } from './authzen.results.js';

const search = (): 'search' => 'search';

/** Serves the AuthZEN Authorization API. */
@Module({})
export class AuthZenModule {
  constructor(api: Dispatcher, { evaluator, searcher }: PermissionService, { publicUrl }: Config) {
    api.serveRaw(AUTHZEN.evaluation, (input, call) => evaluator.evaluation(input, api.observer(call)), countOf);
    api.serveRaw(
      AUTHZEN.evaluations,
      (input, call) => evaluator.evaluations(input, api.observer(call), call.connection),
      countOf,
    );
    api.serveRaw(AUTHZEN.subjectSearch, (input, call) => searcher.subjects(input, call.connection), search);
    api.serveRaw(AUTHZEN.resourceSearch, (input, call) => searcher.resources(input, call.connection), search);
    api.serveRaw(AUTHZEN.actionSearch, (input, call) => searcher.actions(input, call.connection), search);

    const metadata = AUTHZEN.getAuthZenMetadata;
    const describe = (_: unknown, call: Call): Record<string, string> => metadataOf(publicUrl ?? originOf(call));
    api.serve(metadata, describe);
    // The specification puts the path of a server's address after the well-known one.
    const prefix = new URL(publicUrl ?? 'http://rolecall').pathname.replace(/\/$/, '');
    if (prefix !== '') api.serve({ ...metadata, path: metadata.path + prefix, unlisted: true }, describe);
  }
}

function originOf({ peer }: Call): string {
  if (peer && URL.canParse(peer.origin)) return new URL(peer.origin).origin;
  throw new RolecallError('invalid_request', 'The Host header is not a host.');
}

function metadataOf(url: string): Record<string, string> {
  const base = url.replace(/\/$/, '');
  const endpoints = Object.entries(AUTHZEN_ENDPOINTS).map(([name, path]): [string, string] => [name, base + path]);
  return { policy_decision_point: base, ...Object.fromEntries(endpoints) };
}
