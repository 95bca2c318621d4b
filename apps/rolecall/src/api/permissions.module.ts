import { Module } from '@nestjs/common';
import { PERMISSION_OPERATIONS } from '#operations';
import { PermissionService } from '#permissions';
import { Dispatcher } from './dispatch/dispatcher.js';

/** Serves `PermissionService` on HTTP, gRPC and NATS. */
@Module({})
export class PermissionsModule {
  constructor(dispatcher: Dispatcher, permissions: PermissionService) {
    const { check, batchCheck } = PERMISSION_OPERATIONS;
    dispatcher.serveRaw(
      check,
      (input) => permissions.checkNow(input),
      ({ allowed }) => allowed,
    );
    dispatcher.serveRaw(
      batchCheck,
      (input, { connection }) => permissions.batchCheck(input, connection),
      ({ results }) => results,
    );
    for (const name of [
      'checkRoleChange',
      'getPermissions',
      'listOrganizations',
      'listMembers',
      'listResources',
      'listResourceUsers',
      'filter',
      'getPolicy',
    ] as const) {
      dispatcher.serveRaw<object>(PERMISSION_OPERATIONS[name], (input, { connection }) =>
        permissions[name](input, connection),
      );
    }
  }
}
