# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: RolecallReplicaDown fires when a replica is down
    interval: 1m
    input_series:
      - series: up{job="rolecall", instance="a"}
        values: 0x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallReplicaDown
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: critical }
            exp_annotations:
              summary: 'A replica does not answer scrapes, or there is none.'
              runbook_url: docs/operations/monitoring.md#rolecallreplicadown

  - name: RolecallReplicaDown fires when there is no replica
    interval: 1m
    input_series: []
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallReplicaDown
        exp_alerts:
          - exp_labels: { job: rolecall, severity: critical }
            exp_annotations:
              summary: 'A replica does not answer scrapes, or there is none.'
              runbook_url: docs/operations/monitoring.md#rolecallreplicadown

  - name: RolecallReplicaDown is quiet when one scrape fails
    interval: 1m
    input_series:
      - series: up{job="rolecall", instance="a"}
        values: 1x29 0 1x9
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallReplicaDown, exp_alerts: [] }

  - name: RolecallDependencyDown fires when Redis stays down
    interval: 1m
    input_series:
      - series: rolecall_dependency_up{job="rolecall", instance="a", name="redis"}
        values: 0x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallDependencyDown
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, name: redis, severity: warning }
            exp_annotations:
              summary: 'a cannot reach redis.'
              runbook_url: docs/operations/monitoring.md#rolecalldependencydown

  - name: RolecallDependencyDown is quiet when Redis is down for a moment
    interval: 1m
    input_series:
      - series: rolecall_dependency_up{job="rolecall", instance="a", name="redis"}
        values: 1x29 0 1x9
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallDependencyDown, exp_alerts: [] }

  - name: RolecallTriggersLost fires when it runs in direct mode
    interval: 1m
    input_series:
      - series: rolecall_mode{job="rolecall", instance="a", mode="triggers"}
        values: 0x40
      - series: rolecall_mode{job="rolecall", instance="a", mode="direct"}
        values: 1x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallTriggersLost
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, mode: triggers, severity: critical }
            exp_annotations:
              summary: 'a no longer follows changes by triggers.'
              runbook_url: docs/operations/monitoring.md#rolecalltriggerslost

  - name: RolecallTriggersLost fires when it fell back to events
    interval: 1m
    input_series:
      - series: rolecall_mode{job="rolecall", instance="a", mode="triggers"}
        values: 1x10 0x29
      - series: rolecall_mode{job="rolecall", instance="a", mode="direct"}
        values: 0x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallTriggersLost
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, mode: triggers, severity: critical }
            exp_annotations:
              summary: 'a no longer follows changes by triggers.'
              runbook_url: docs/operations/monitoring.md#rolecalltriggerslost

  - name: RolecallTriggersLost is quiet when it always ran on events
    interval: 1m
    input_series:
      - series: rolecall_mode{job="rolecall", instance="a", mode="triggers"}
        values: 0x40
      - series: rolecall_mode{job="rolecall", instance="a", mode="direct"}
        values: 0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallTriggersLost, exp_alerts: [] }

  - name: RolecallTriggersLost is quiet when it has triggers
    interval: 1m
    input_series:
      - series: rolecall_mode{job="rolecall", instance="a", mode="triggers"}
        values: 1x40
      - series: rolecall_mode{job="rolecall", instance="a", mode="direct"}
        values: 0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallTriggersLost, exp_alerts: [] }

  - name: RolecallLeaseLost fires when the lease stays lost
    interval: 1m
    input_series:
      - series: rolecall_lease_held{job="rolecall", instance="a"}
        values: 1x20 0x19
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallLeaseLost
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: critical }
            exp_annotations:
              summary: 'a cannot show that its cache is current.'
              runbook_url: docs/operations/monitoring.md#rolecallleaselost

  - name: RolecallLeaseLost fires when the lease comes and goes
    interval: 1m
    input_series:
      - series: rolecall_lease_held{job="rolecall", instance="a"}
        values: 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallLeaseLost
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: critical }
            exp_annotations:
              summary: 'a cannot show that its cache is current.'
              runbook_url: docs/operations/monitoring.md#rolecallleaselost

  - name: RolecallLeaseLost is quiet when it is lost once
    interval: 1m
    input_series:
      - series: rolecall_lease_held{job="rolecall", instance="a"}
        values: 1x29 0 1x9
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallLeaseLost, exp_alerts: [] }

  - name: RolecallLeaseLost is quiet when direct mode explains it
    interval: 1m
    input_series:
      - series: rolecall_lease_held{job="rolecall", instance="a"}
        values: 0x40
      - series: rolecall_mode{job="rolecall", instance="a", mode="triggers"}
        values: 0x40
      - series: rolecall_mode{job="rolecall", instance="a", mode="direct"}
        values: 1x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallLeaseLost, exp_alerts: [] }

  - name: RolecallCacheMismatch fires when the first mismatch is found
    interval: 1m
    input_series:
      - series: rolecall_cache_mismatches_total{job="rolecall", instance="a"}
        values: 0x28 1x11
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallCacheMismatch
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: critical }
            exp_annotations:
              summary: 'a had a cached entry that differed from Postgres.'
              runbook_url: docs/operations/monitoring.md#rolecallcachemismatch

  - name: RolecallCacheMismatch is quiet when the last one is long past
    interval: 1m
    input_series:
      - series: rolecall_cache_mismatches_total{job="rolecall", instance="a"}
        values: 0 1x39
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallCacheMismatch, exp_alerts: [] }

  - name: RolecallOutboxBacklog fires when a row is old
    interval: 1m
    input_series:
      - series: rolecall_outbox_age_seconds{job="rolecall", instance="a"}
        values: 60x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallOutboxBacklog
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: warning }
            exp_annotations:
              summary: 'Changes are waiting in the outbox, as a sees it.'
              runbook_url: docs/operations/monitoring.md#rolecalloutboxbacklog

  - name: RolecallOutboxBacklog fires when rows are many
    interval: 1m
    input_series:
      - series: rolecall_outbox_rows{job="rolecall", instance="a"}
        values: 1001x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallOutboxBacklog
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: warning }
            exp_annotations:
              summary: 'Changes are waiting in the outbox, as a sees it.'
              runbook_url: docs/operations/monitoring.md#rolecalloutboxbacklog

  - name: RolecallOutboxBacklog is quiet when rows pass through
    interval: 1m
    input_series:
      - series: rolecall_outbox_age_seconds{job="rolecall", instance="a"}
        values: 0.1x40
      - series: rolecall_outbox_rows{job="rolecall", instance="a"}
        values: 50x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallOutboxBacklog, exp_alerts: [] }

  - name: RolecallUnreadableEvents fires when the first one arrives
    interval: 1m
    input_series:
      - series: rolecall_events_total{job="rolecall", instance="a", type="user.changed", result="unreadable"}
        values: 0x28 1x11
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallUnreadableEvents
        exp_alerts:
          - exp_labels: { type: user.changed, severity: warning }
            exp_annotations:
              summary: 'An unreadable user.changed event dropped the whole cache.'
              runbook_url: docs/operations/monitoring.md#rolecallunreadableevents

  - name: RolecallUnreadableEvents is quiet when all are applied
    interval: 1m
    input_series:
      - series: rolecall_events_total{job="rolecall", instance="a", type="user.changed", result="unreadable"}
        values: 0x40
      - series: rolecall_events_total{job="rolecall", instance="a", type="user.changed", result="applied"}
        values: 0+60x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallUnreadableEvents, exp_alerts: [] }

  - name: RolecallLowHitRate fires when half go to Postgres
    interval: 1m
    input_series:
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="hit"}
        values: 0+2400x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="miss"}
        values: 0+3600x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="bypass"}
        values: 0+0x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="redis", result="hit"}
        values: 0+600x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallLowHitRate
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations:
              summary: 'a answers under 80% of lookups from cache.'
              runbook_url: docs/operations/monitoring.md#rolecalllowhitrate

  - name: RolecallLowHitRate is quiet when Redis has what memory lacks
    interval: 1m
    input_series:
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="hit"}
        values: 0+3000x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="miss"}
        values: 0+3000x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="bypass"}
        values: 0+0x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="redis", result="hit"}
        values: 0+2400x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallLowHitRate, exp_alerts: [] }

  - name: RolecallLowHitRate is quiet when lookups bypass the cache
    interval: 1m
    input_series:
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="hit"}
        values: 0+5400x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="miss"}
        values: 0+600x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="bypass"}
        values: 0+30000x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="redis", result="hit"}
        values: 0+0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallLowHitRate, exp_alerts: [] }

  - name: RolecallLowHitRate is quiet when it is nearly idle
    interval: 1m
    input_series:
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="hit"}
        values: 0+0x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="miss"}
        values: 0+60x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="memory", result="bypass"}
        values: 0+0x40
      - series: rolecall_cache_lookups_total{job="rolecall", instance="a", tier="redis", result="hit"}
        values: 0+0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallLowHitRate, exp_alerts: [] }

  - name: RolecallErrors fires when 5% are unavailable
    interval: 1m
    input_series:
      - series: rolecall_errors_total{job="rolecall", instance="a", code="unavailable"}
        values: 0+300x40
      - series: rolecall_check_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+5700x40
      - series: rolecall_batch_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallErrors
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "Over 1% of requests fail through no fault of the caller's."
              runbook_url: docs/operations/monitoring.md#rolecallerrors

  - name: RolecallErrors fires when all fail
    interval: 1m
    input_series:
      - series: rolecall_errors_total{job="rolecall", instance="a", code="internal"}
        values: 0+300x40
      - series: rolecall_check_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
      - series: rolecall_batch_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallErrors
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "Over 1% of requests fail through no fault of the caller's."
              runbook_url: docs/operations/monitoring.md#rolecallerrors

  - name: RolecallErrors is quiet when few fail among batches
    interval: 1m
    input_series:
      - series: rolecall_errors_total{job="rolecall", instance="a", code="unavailable"}
        values: 0+60x40
      - series: rolecall_check_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
      - series: rolecall_batch_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+59940x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallErrors, exp_alerts: [] }

  - name: RolecallErrors is quiet when callers make mistakes
    interval: 1m
    input_series:
      - series: rolecall_errors_total{job="rolecall", instance="a", code="invalid_request"}
        values: 0+3000x40
      - series: rolecall_check_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+3000x40
      - series: rolecall_batch_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallErrors, exp_alerts: [] }

  - name: RolecallErrors is quiet when it is idle
    interval: 1m
    input_series:
      - series: rolecall_errors_total{job="rolecall", instance="a", code="unavailable"}
        values: 0+0x40
      - series: rolecall_check_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
      - series: rolecall_batch_duration_seconds_count{job="rolecall", instance="a"}
        values: 0+0x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallErrors, exp_alerts: [] }

  - name: RolecallSlowChecks fires when 5% of checks are slow
    interval: 1m
    input_series:
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="0.05"}
        values: 0+5700x40
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="2.5"}
        values: 0+6000x40
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="+Inf"}
        values: 0+6000x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallSlowChecks
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations:
              summary: 'a takes over 50 ms for a check, or 500 ms for a batch, at p99.'
              runbook_url: docs/operations/monitoring.md#rolecallslowchecks

  - name: RolecallSlowChecks fires when 5% of batches are slow
    interval: 1m
    input_series:
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="0.5"}
        values: 0+5700x40
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="2.5"}
        values: 0+6000x40
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="+Inf"}
        values: 0+6000x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallSlowChecks
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations:
              summary: 'a takes over 50 ms for a check, or 500 ms for a batch, at p99.'
              runbook_url: docs/operations/monitoring.md#rolecallslowchecks

  - name: RolecallSlowChecks is quiet when 0.1% are slow
    interval: 1m
    input_series:
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="0.05"}
        values: 0+59940x40
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="2.5"}
        values: 0+60000x40
      - series: rolecall_check_duration_seconds_bucket{job="rolecall", instance="a", le="+Inf"}
        values: 0+60000x40
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="0.5"}
        values: 0+59940x40
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="2.5"}
        values: 0+60000x40
      - series: rolecall_batch_duration_seconds_bucket{job="rolecall", instance="a", le="+Inf"}
        values: 0+60000x40
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallSlowChecks, exp_alerts: [] }

  - name: RolecallPolicyReloadFailed fires when the file stays bad
    interval: 1m
    input_series:
      - series: rolecall_policy_reload_failed{job="rolecall", instance="a"}
        values: 0x20 1x19
    alert_rule_test:
      - eval_time: 30m
        alertname: RolecallPolicyReloadFailed
        exp_alerts:
          - exp_labels: { job: rolecall, instance: a, severity: warning }
            exp_annotations:
              summary: 'a refused the policy file and still uses an older one.'
              runbook_url: docs/operations/monitoring.md#rolecallpolicyreloadfailed

  - name: RolecallPolicyReloadFailed is quiet when the file was mended
    interval: 1m
    input_series:
      - series: rolecall_policy_reload_failed{job="rolecall", instance="a"}
        values: 1x20 0x19
    alert_rule_test:
      - { eval_time: 30m, alertname: RolecallPolicyReloadFailed, exp_alerts: [] }
