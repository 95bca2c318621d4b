// Rolecall as it would be on grpc-js: the same engine, dispatcher and decoder, so that only the transport differs.
import 'reflect-metadata';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { Dispatcher } from '../../dist/apps/rolecall/src/api/dispatch/dispatcher.js';
import { REQUEST_ID_HEADER, requestIdOf } from '../../dist/apps/rolecall/src/api/dispatch/request-id.js';
import { loadService, SERVICE_NAME } from '../../dist/apps/rolecall/src/api/grpc/proto.js';
import { requestDecoder } from '../../dist/apps/rolecall/src/api/grpc/request.decoder.js';
import { createApp } from '../../dist/apps/rolecall/src/api/http/create-app.js';
import { tuneRuntime } from '../../dist/apps/rolecall/src/cli/tune-runtime.js';
import { loadConfig } from '../../dist/apps/rolecall/src/config/load-config.js';
import { eventTransport } from '../../dist/apps/rolecall/src/engine/events/index.js';
import { openEngine } from '../../dist/apps/rolecall/src/engine/open-engine.js';
import { AppModule } from '../../dist/apps/rolecall/src/server/app.module.js';
import { createLogger } from '../../dist/apps/rolecall/src/telemetry/logger.js';

tuneRuntime();
const config = loadConfig(process.env);
const logger = createLogger(config);
const app = await createApp(AppModule.forRoot(config, logger, await openEngine(config, logger)), logger);
const events = app.connectMicroservice({ strategy: eventTransport(app) });
await app.init();
await events.listen();
const dispatcher = app.get(Dispatcher);
const operation = dispatcher.operations.find(({ rpc }) => rpc === 'Check');
const { resolvedRequestType, resolvedResponseType } = loadService().methods.Check;

function check({ metadata, request }, reply) {
  const key = dispatcher.authenticate(operation, metadata.get('authorization')[0]);
  dispatcher.admission.admit();
  const call = { transport: 'grpc', requestId: requestIdOf(metadata.get(REQUEST_ID_HEADER)[0]), key };
  const answer = dispatcher.answer(operation, request, call);
  if (answer instanceof Promise) answer.then((late) => reply(null, late), reply);
  else reply(null, answer);
}

const server = new Server({ 'grpc.enable_channelz': 0 });
const encode = (answer) => resolvedResponseType.encode(answer).finish();
server.register(`/${SERVICE_NAME}/Check`, check, encode, requestDecoder(resolvedRequestType), 'unary');
server.bindAsync(`127.0.0.1:${config.grpcPort}`, ServerCredentials.createInsecure(), (error) => {
  if (error) throw error;
  console.log('listening');
});
