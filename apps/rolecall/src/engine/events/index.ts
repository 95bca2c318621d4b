import { Module, type INestApplicationContext } from '@nestjs/common';
import { Engine } from '../index.js';
import { EventReporter } from './event.reporter.js';
import { EventsController } from './events.controller.js';
import { JetStreamServer } from './jetstream.server.js';

@Module({ controllers: [EventsController], providers: [EventReporter] })
export class EventsModule {}

export function eventTransport(app: INestApplicationContext): JetStreamServer {
  return new JetStreamServer(app.get(Engine).feed);
}
