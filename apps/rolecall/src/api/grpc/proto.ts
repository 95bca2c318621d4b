import protobuf from 'protobufjs';
import { packageFile } from '../../config/package-file.js';

export const PROTO_PATH = packageFile('proto/rolecall/v1/permission_service.proto');
export const SERVICE_NAME = 'rolecall.v1.PermissionService';

/** The service with camelCase field names, which are those of the HTTP API. */
export function loadService(): protobuf.Service {
  const root = protobuf.loadSync(PROTO_PATH);
  root.resolveAll();
  return root.lookupService(SERVICE_NAME);
}
