groups:
  - name: rolecall
    rules:
      - alert: RolecallReplicaDown
        expr: up{job="rolecall"} == 0 or absent(up{job="rolecall"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'A replica does not answer scrapes, or there is none.'
          runbook_url: docs/operations/monitoring.md#rolecallreplicadown

      - alert: RolecallDependencyDown
        expr: rolecall_dependency_up{job="rolecall"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot reach {{ $labels.name }}.'
          runbook_url: docs/operations/monitoring.md#rolecalldependencydown

      - alert: RolecallTriggersLost
        expr: |
          rolecall_mode{job="rolecall", mode="triggers"} == 0
          and on (instance) (
            rolecall_mode{job="rolecall", mode="direct"} == 1
            or max_over_time(rolecall_mode{job="rolecall", mode="triggers"}[1d]) == 1
          )
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} no longer follows changes by triggers.'
          runbook_url: docs/operations/monitoring.md#rolecalltriggerslost

      - alert: RolecallLeaseLost
        expr: |
          avg_over_time(rolecall_lease_held{job="rolecall"}[2m]) < 0.75
          unless on (instance) rolecall_mode{job="rolecall", mode="direct"} == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot show that its cache is current.'
          runbook_url: docs/operations/monitoring.md#rolecallleaselost

      - alert: RolecallCacheMismatch
        expr: increase(rolecall_cache_mismatches_total{job="rolecall"}[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} had a cached entry that differed from Postgres.'
          runbook_url: docs/operations/monitoring.md#rolecallcachemismatch

      - alert: RolecallOutboxBacklog
        expr: rolecall_outbox_age_seconds{job="rolecall"} > 10 or rolecall_outbox_rows{job="rolecall"} > 1000
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'Changes are waiting in the outbox, as {{ $labels.instance }} sees it.'
          runbook_url: docs/operations/monitoring.md#rolecalloutboxbacklog

      - alert: RolecallUnreadableEvents
        expr: sum by (type) (increase(rolecall_events_total{job="rolecall", result="unreadable"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: 'An unreadable {{ $labels.type }} event dropped the whole cache.'
          runbook_url: docs/operations/monitoring.md#rolecallunreadableevents

      - alert: RolecallLowHitRate
        expr: |
          sum by (instance) (rate(rolecall_cache_lookups_total{job="rolecall", result="hit"}[10m]))
          / sum by (instance) (rate(rolecall_cache_lookups_total{job="rolecall", tier="memory", result!="bypass"}[10m])) < 0.8
          and sum by (instance) (rate(rolecall_cache_lookups_total{job="rolecall", tier="memory", result!="bypass"}[10m])) > 10
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} answers under 80% of lookups from cache.'
          runbook_url: docs/operations/monitoring.md#rolecalllowhitrate

      - alert: RolecallErrors
        expr: |
          sum(rate(rolecall_errors_total{job="rolecall", code=~"internal|unavailable"}[5m]))
          / (
            sum(rate(rolecall_errors_total{job="rolecall", code=~"internal|unavailable"}[5m]))
            + sum(rate(rolecall_check_duration_seconds_count{job="rolecall"}[5m]))
            + sum(rate(rolecall_batch_duration_seconds_count{job="rolecall"}[5m]))
          ) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Over 1% of requests fail through no fault of the caller's."
          runbook_url: docs/operations/monitoring.md#rolecallerrors

      - alert: RolecallSlowChecks
        expr: |
          histogram_quantile(0.99, sum by (instance, le) (rate(rolecall_check_duration_seconds_bucket{job="rolecall"}[5m]))) > 0.05
          or histogram_quantile(0.99, sum by (instance, le) (rate(rolecall_batch_duration_seconds_bucket{job="rolecall"}[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} takes over 50 ms for a check, or 500 ms for a batch, at p99.'
          runbook_url: docs/operations/monitoring.md#rolecallslowchecks

      - alert: RolecallPolicyReloadFailed
        expr: rolecall_policy_reload_failed{job="rolecall"} == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} refused the policy file and still uses an older one.'
          runbook_url: docs/operations/monitoring.md#rolecallpolicyreloadfailed
