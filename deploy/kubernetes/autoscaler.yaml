apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: rolecall
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: rolecall }
  minReplicas: 3
  # Each replica opens its own pool: keep Postgres's max_connections in mind.
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
  behavior:
    scaleDown:
      policies:
        - { type: Pods, value: 1, periodSeconds: 60 }
