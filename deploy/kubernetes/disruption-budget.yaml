apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: rolecall
spec:
  maxUnavailable: 1
  # Or an outage of Postgres would block every node drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: rolecall
      app.kubernetes.io/component: server
