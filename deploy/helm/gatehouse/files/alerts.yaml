# Prometheus loads this file as it is. Every selector has braces, into which the chart puts monitoring.selector.
groups:
  - name: gatehouse
    rules:
      - alert: GatehouseDown
        expr: absent(gatehouse_sync_lag_seconds{})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No Gatehouse process reports the installation's metrics.
          description: The hub or its database is down, or is not scraped. Clusters go on enforcing what they have.
      - alert: GatehouseJobsWaiting
        expr: max(gatehouse_queue_oldest_job_age_seconds{queue="control"}) > 120
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A control job has waited {{ $value | humanizeDuration }}.
          description: Rollouts stand still. Check that a worker runs, and what its /readyz says.
      - alert: GatehouseQueueBehind
        expr: max by (queue) (gatehouse_queue_oldest_job_age_seconds{queue!="control"}) > 1800
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A job of the {{ $labels.queue }} queue has waited {{ $value | humanizeDuration }}.
          description: Its results are late. Add workers, or engine threads.
      - alert: GatehouseJobsFailed
        expr: max by (queue) (gatehouse_failed_jobs{}) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} jobs of the {{ $labels.queue }} queue have used up their attempts.'
          description: A tenant's admins find them, with their cause, under failed jobs.
      - alert: GatehouseSyncLagging
        expr: max(gatehouse_sync_lag_seconds{}) > 600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A cluster has not confirmed its desired state for {{ $value | humanizeDuration }}.
          description: It may not enforce what was released. `gatehouse clusters list` shows which.
      - alert: GatehouseClustersStale
        expr: max by (connection) (gatehouse_stale_clusters{connection!="snapshot"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} {{ $labels.connection }} clusters are silent.'
          description: Their compliance is unknown, and releases do not reach them.
      - alert: GatehouseClustersFailing
        expr: max by (connection) (gatehouse_failed_clusters{}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} {{ $labels.connection }} clusters cannot apply their policies.'
          description: Each cluster's status has the cause.
      - alert: GatehouseRequestsFailing
        expr: >-
          sum(rate(gatehouse_http_request_duration_seconds_count{status=~"5.."}[5m]))
          / sum(rate(gatehouse_http_request_duration_seconds_count{}[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of requests fail on the server.'
          description: The API's log has each failure with its requestId.
