apiVersion: apps/v1
kind: Deployment
metadata:
  name: rolecall
  labels: &labels
    app.kubernetes.io/name: rolecall
    app.kubernetes.io/component: server
spec:
  # No `replicas`: the autoscaler owns it, and each apply would reset it.
  selector:
    matchLabels: *labels
  minReadySeconds: 5
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/port: '8080'
        prometheus.io/path: /metrics
    spec:
      # The shutdown delay, the shutdown timeout, and time to close connections.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # A Service named rolecall would otherwise add ROLECALL_* variables of its own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: *labels }
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: *labels }
      containers:
        - name: rolecall
          image: rolecall
          args: [serve]
          env:
            - { name: DATABASE_URL_FILE, value: /etc/rolecall/secrets/database-url }
            - { name: REDIS_URL_FILE, value: /etc/rolecall/secrets/redis-url }
            - { name: NATS_URL_FILE, value: /etc/rolecall/secrets/nats-url }
            - { name: ROLECALL_API_KEYS_FILE, value: /etc/rolecall/secrets/api-keys }
            - { name: ROLECALL_POLICY, value: /etc/rolecall/policy/policy.yaml }
            # Unready until the migration job has run, and never on a standby.
            - { name: ROLECALL_TRIGGERS, value: required }
            - { name: ROLECALL_SHUTDOWN_DELAY, value: 10s }
            - { name: ROLECALL_SHUTDOWN_TIMEOUT, value: 10s }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: grpc, containerPort: 50051 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          # Not /readyz: a restart does not bring Postgres back, and it empties the cache.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 3
            timeoutSeconds: 2
            failureThreshold: 2
          # No CPU limit: a throttled replica loses its lease and sends its checks to Postgres.
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # Whole folders: a file mounted with subPath is never updated.
          volumeMounts:
            - { name: secrets, mountPath: /etc/rolecall/secrets, readOnly: true }
            - { name: policy, mountPath: /etc/rolecall/policy, readOnly: true }
      volumes:
        - name: secrets
          secret:
            secretName: rolecall
            defaultMode: 288 # 0440
            items:
              - { key: database-url, path: database-url }
              - { key: redis-url, path: redis-url }
              - { key: nats-url, path: nats-url }
              - { key: api-keys, path: api-keys }
        - name: policy
          configMap: { name: rolecall-policy }
