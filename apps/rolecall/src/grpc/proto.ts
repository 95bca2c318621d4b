import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';

const FILE = 'proto/rolecall/v1/permission_service.proto';

// This file runs from apps/ under the tests, and from dist/apps/ otherwise.
const besideSources = fileURLToPath(new URL(`../../../../${FILE}`, import.meta.url));
const besideBuild = fileURLToPath(new URL(`../../../../../${FILE}`, import.meta.url));

export const PROTO_PATH = existsSync(besideSources) ? besideSources : besideBuild;
export const SERVICE_NAME = 'rolecall.v1.PermissionService';

/** The service with camelCase field names, which are those of the HTTP API. */
export function loadService(): protobuf.Service {
  const root = protobuf.loadSync(PROTO_PATH);
  root.resolveAll();
  return root.lookupService(SERVICE_NAME);
}
