import { Module } from '@nestjs/common';
import { ADMIN_OPERATIONS as ADMIN } from '#operations';
import { CustomRoles, Grants, listAudit, People } from '#store';
import { Engine } from '../../../engine/index.js';
import { Dispatcher } from '../../dispatch/dispatcher.js';
import { AdminService } from './admin.service.js';

const toDate = (instant: string | undefined): Date | undefined =>
  instant === undefined ? undefined : new Date(instant);

/** Serves custom roles, grants, the audit log and invalidation. */
@Module({ providers: [AdminService] })
export class AdminModule {
  constructor(api: Dispatcher, admin: AdminService, { store, directory, policy }: Engine) {
    const people = new People(directory);
    const roles = new CustomRoles(store, people, policy);
    const grants = new Grants(store, people, policy);

    api.serve(ADMIN.invalidate, (request, call) => admin.invalidate(request, call));

    api.serve(ADMIN.createAdminRole, (role, call) => admin.write(call, (author) => roles.create(role, author)));
    api.serve(ADMIN.listAdminRoles, (request) => admin.page('roles', request, (query) => roles.list(query)));
    api.serve(ADMIN.getAdminRole, ({ id }) => admin.run(() => roles.get(id)));
    api.serve(ADMIN.updateAdminRole, ({ id, ...edit }, call) =>
      admin.write(call, (author) => roles.update(id, edit, author)),
    );
    api.serve(ADMIN.deleteAdminRole, ({ id }, call) => admin.write(call, (author) => roles.delete(id, author)));

    api.serve(ADMIN.createGrant, (grant, call) =>
      admin.write(call, (author) => grants.create({ ...grant, expiresAt: toDate(grant.expiresAt) }, author)),
    );
    api.serve(ADMIN.listGrants, (request) => admin.page('grants', request, (query) => grants.list(query)));
    api.serve(ADMIN.getGrant, ({ id }) => admin.run(() => grants.get(id)));
    api.serve(ADMIN.revokeGrant, ({ id }, call) => admin.write(call, (author) => grants.revoke(id, author)));

    api.serve(ADMIN.listAuditLogs, (request) =>
      admin.page('audit-logs', request, (query) =>
        listAudit(store.sql, { ...query, from: toDate(query.from), to: toDate(query.to) }),
      ),
    );
  }
}
