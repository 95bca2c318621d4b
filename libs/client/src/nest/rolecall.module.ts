import { Inject, Module, type DynamicModule, type FactoryProvider, type OnApplicationShutdown } from '@nestjs/common';
import { RolecallClient } from '../client.js';
import type { Authority } from '../guards/authority.js';
import { checkOptions, type Resolvers } from '../guards/requirement.js';
import type { RolecallOptions } from '../options.js';
import { GUARD_SETTINGS, ROLECALL_CLIENT, type GuardSettings, type HttpRequest } from './tokens.js';

export interface RolecallModuleOptions<Request = HttpRequest> extends RolecallOptions, Resolvers<Request> {
  /** What the guards ask in place of the client. */
  authority?: Authority<string>;
}

export interface RolecallAsyncOptions<Request = HttpRequest> {
  imports?: DynamicModule['imports'];
  inject?: FactoryProvider['inject'];
  useFactory: (...injected: never[]) => RolecallModuleOptions<Request> | Promise<RolecallModuleOptions<Request>>;
}

const OPTIONS = Symbol('rolecall.options');

function guardSettings(options: RolecallModuleOptions<never>, client: RolecallClient<string>): GuardSettings {
  const names = ['userId', 'organizationId'];
  const resolvers = Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));
  checkOptions(resolvers, names);
  return { authority: options.authority ?? client, resolvers };
}

/** Global: import it once, and the decorators and `RolecallClient` work in every module. */
@Module({})
export class RolecallModule implements OnApplicationShutdown {
  constructor(@Inject(ROLECALL_CLIENT) private readonly client: RolecallClient) {}

  static forRoot<Request = HttpRequest>(options: RolecallModuleOptions<Request>): DynamicModule {
    return RolecallModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync<Request = HttpRequest>(options: RolecallAsyncOptions<Request>): DynamicModule {
    const { imports = [], inject = [], useFactory } = options;
    return {
      module: RolecallModule,
      global: true,
      imports,
      providers: [
        { provide: OPTIONS, inject, useFactory },
        {
          provide: ROLECALL_CLIENT,
          inject: [OPTIONS],
          useFactory: (given: RolecallOptions) => new RolecallClient(given),
        },
        { provide: RolecallClient, useExisting: ROLECALL_CLIENT },
        { provide: GUARD_SETTINGS, inject: [OPTIONS, ROLECALL_CLIENT], useFactory: guardSettings },
      ],
      exports: [RolecallClient, ROLECALL_CLIENT, GUARD_SETTINGS],
    };
  }

  onApplicationShutdown(): Promise<void> {
    return this.client.close();
  }
}
