# Needs the Secrets `rolecall` and `rolecall-migrate`: see docs/operations/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - autoscaler.yaml
  - migrate-job.yaml

images:
  - name: rolecall
    newTag: 0.1.0

configMapGenerator:
  - name: rolecall-policy
    files:
      - policy.yaml
    options:
      # With a fixed name, a new policy is reloaded in place instead of restarting the pods.
      disableNameSuffixHash: true
