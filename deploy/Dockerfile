# Build from the repository's root: docker build -f deploy/Dockerfile -t rolecall .
FROM node:24-slim AS manifests
WORKDIR /app
COPY package.json package-lock.json .npmrc ./

FROM manifests AS build
COPY libs/client/package.json libs/client/
COPY libs/better-auth/package.json libs/better-auth/
RUN npm ci --ignore-scripts --omit=optional --workspaces=false --no-audit --no-fund
COPY . .
# Not `npm run build`: it would use the `node` devDependency, whose install script was skipped.
RUN node node_modules/typescript/bin/tsc --declaration false --incremental false --tsBuildInfoFile null
# Unchecked, because the console takes only types from the client, which is not built here.
RUN node node_modules/typescript/bin/tsc -p apps/console --noCheck --incremental false --tsBuildInfoFile null \
  && cp -r apps/console/public/. dist/apps/console

FROM manifests AS dependencies
# Better Auth is a workspace's peer, so the lock file does not mark it as dev, and --workspaces=false still installs it.
# This drops it from the lock file; being offline, it cannot change a version.
RUN npm pkg delete workspaces devDependencies optionalDependencies \
  && npm install --package-lock-only --offline --ignore-scripts --no-audit --no-fund
RUN npm ci --ignore-scripts --omit=dev --omit=optional --no-audit --no-fund
RUN find node_modules -type f \( -name '*.map' -o -name '*.d.ts' -o -name '*.d.mts' -o -name '*.d.cts' \) -delete

FROM node:24-slim
WORKDIR /app
ENV NODE_ENV=production HOST=0.0.0.0
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/policies policies
COPY --from=build /app/proto proto
COPY --from=build /app/dist dist
# The base image's `node`, by number so that Kubernetes can verify runAsNonRoot. It owns none of these files.
USER 1000:1000
EXPOSE 8080 50051
# It asks its own process and sends no secret, so the certificate need not name 127.0.0.1.
HEALTHCHECK --interval=10s --timeout=3s --start-period=20s \
  CMD ["node", "-e", "require(process.env.ROLECALL_TLS_CERT ? 'https' : 'http').get({ host: '127.0.0.1', port: process.env.PORT || 8080, path: '/readyz', rejectUnauthorized: false }, (r) => process.exit(r.statusCode === 200 ? 0 : 1))"]
ENTRYPOINT ["node", "dist/apps/rolecall/src/main.js"]
CMD ["serve"]
