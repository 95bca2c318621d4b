apiVersion: batch/v1
kind: Job
metadata:
  name: rolecall-migrate
  labels: &labels
    app.kubernetes.io/name: rolecall
    app.kubernetes.io/component: migrate
spec:
  backoffLimit: 3
  # A Job cannot be changed, so it removes itself and the next apply runs it again.
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: *labels
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # A Service named rolecall would otherwise add ROLECALL_* variables of its own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: migrate
          image: rolecall
          # The role in the replicas' database-url.
          args: [migrate, --grant, rolecall_service]
          env:
            - { name: DATABASE_URL_FILE, value: /etc/rolecall/secrets/database-url }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/rolecall/secrets, readOnly: true }
      volumes:
        # The tables' owner, whose credentials no replica sees.
        - name: secrets
          secret:
            secretName: rolecall-migrate
            defaultMode: 288 # 0440
            items:
              - { key: database-url, path: database-url }
