# Each alert has a firing and a quiet test in rules.test.yml, and steps in docs/runbook.md.
# `job` keeps fabs apart: scrape the workers of one store under one job name, whichever you like.
groups:
  # The worker decides when these hold and how severe they are. It damps flapping, so none needs `for`.
  - name: qualplan-findings
    rules:
      # All workers report the same store, hence `max`. While none can read it, the last state
      # stands for up to a day, so that an outage does not announce that all is well.
      - record: work_center:qualplan_open_alerts:max
        expr: |
          max by (job, work_center, kind, severity) (qualplan_open_alerts)
          or (
            work_center:qualplan_open_alerts:max
            and on (job) present_over_time(qualplan_store_readable[1d])
            unless on (job) qualplan_store_readable == 1
          )

      - alert: QualplanRobustnessLost
        expr: work_center:qualplan_open_alerts:max{kind="robustness-lost"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: not every plausible demand is proved to be covered."
          runbook: docs/runbook.md#qualplanrobustnesslost

      - alert: QualplanNominalOverload
        expr: work_center:qualplan_open_alerts:max{kind="nominal-overload"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: even the forecast itself does not fit."
          runbook: docs/runbook.md#qualplannominaloverload

      - alert: QualplanNoPlan
        expr: work_center:qualplan_open_alerts:max{kind="no-plan"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: no set of new qualifications is known to cover every period."
          runbook: docs/runbook.md#qualplannoplan

      - alert: QualplanStartNear
        expr: work_center:qualplan_open_alerts:max{kind=~"start-near|start-earlier"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: a qualification must start soon."
          runbook: docs/runbook.md#qualplanstartnear

      - alert: QualplanStartMissed
        expr: work_center:qualplan_open_alerts:max{kind="start-missed"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: a start-by date has passed."
          runbook: docs/runbook.md#qualplanstartmissed

      - alert: QualplanWorkOverdue
        expr: work_center:qualplan_open_alerts:max{kind="work-overdue"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: a qualification is overdue."
          runbook: docs/runbook.md#qualplanworkoverdue

      - alert: QualplanQualificationExpiring
        expr: work_center:qualplan_open_alerts:max{kind="qualification-expiring"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: a needed qualification expires."
          runbook: docs/runbook.md#qualplanqualificationexpiring

      - alert: QualplanNeedsReview
        expr: work_center:qualplan_open_alerts:max{kind=~"no-longer-needed|decision-refused|short-horizon|budget-raised"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: something needs a planner's look ({{ $labels.kind }})."
          runbook: docs/runbook.md#qualplanneedsreview

      - alert: QualplanBadData
        expr: work_center:qualplan_open_alerts:max{kind="bad-data"} > 0
        labels: {team: capacity}
        annotations:
          summary: "{{ $labels.work_center }}: data is missing or inconsistent."
          runbook: docs/runbook.md#qualplanbaddata

      - alert: QualplanSuspectData
        expr: work_center:qualplan_open_alerts:max{kind="suspect-data"} > 0
        labels: {team: capacity}
        annotations:
          summary: "A table has lost many rows or seems to be in another unit, so conclusions are held."
          runbook: docs/runbook.md#qualplansuspectdata

      - alert: QualplanWrongTime
        expr: work_center:qualplan_open_alerts:max{kind="wrong-time"} > 0
        labels: {team: on-call}
        annotations:
          summary: "A sender's times look wrong, so some values do not count."
          runbook: docs/runbook.md#qualplanwrongtime

      - alert: QualplanFeedStale
        expr: work_center:qualplan_open_alerts:max{kind="stale-feed"} > 0
        labels: {team: on-call}
        annotations:
          summary: "A feed has been silent for too long."
          runbook: docs/runbook.md#qualplanfeedstale

      - alert: QualplanSolverFailing
        expr: work_center:qualplan_open_alerts:max{kind="solver-failed"} > 0
        labels: {team: on-call}
        annotations:
          summary: "{{ $labels.work_center }}: the solver keeps failing."
          runbook: docs/runbook.md#qualplansolverfailing

  - name: qualplan-service
    rules:
      - alert: QualplanDown
        expr: |
          (
            count by (job) (present_over_time(qualplan_build_info[1d]))
            unless on (job) qualplan_build_info
          )
          or absent(qualplan_build_info)
        for: 5m
        labels: {team: on-call, severity: critical}
        annotations:
          summary: "No worker answers. Messages wait, and nothing is planned."
          runbook: docs/runbook.md#qualplandown

      - alert: QualplanWorkerDown
        expr: up == 0 and on (job, instance) present_over_time(qualplan_build_info[1d])
        for: 10m
        labels: {team: on-call, severity: warning}
        annotations:
          summary: "Worker {{ $labels.instance }} does not answer."
          runbook: docs/runbook.md#qualplanworkerdown

      - alert: QualplanConnectionDown
        expr: qualplan_connection_up == 0
        for: 5m
        labels: {team: on-call, severity: critical}
        annotations:
          summary: "Worker {{ $labels.instance }} cannot reach the {{ $labels.peer }}."
          runbook: docs/runbook.md#qualplanconnectiondown

      - alert: QualplanLoopStuck
        expr: qualplan_loop_alive == 0
        for: 2m
        labels: {team: on-call, severity: critical}
        annotations:
          summary: "The {{ $labels.loop }} loop of worker {{ $labels.instance }} is stuck."
          runbook: docs/runbook.md#qualplanloopstuck

      - alert: QualplanStoreUnreadable
        expr: max by (job) (qualplan_store_readable) == 0
        for: 10m
        labels: {team: on-call, severity: warning}
        annotations:
          summary: "No worker can read its figures from the store, so capacity alerts stand still."
          runbook: docs/runbook.md#qualplanstoreunreadable

      - alert: QualplanMessagesRejected
        expr: sum by (job, kind) (increase(qualplan_messages_total{outcome="rejected"}[30m])) > 0
        labels: {team: on-call, severity: warning}
        annotations:
          summary: "Messages of kind {{ $labels.kind }} were rejected in the last 30 minutes."
          runbook: docs/runbook.md#qualplanmessagesrejected

      - alert: QualplanInboxBacklog
        expr: |
          max by (job) (qualplan_inbox_messages) > 0
          and max by (job) (qualplan_inbox_messages)
            > 600 * sum by (job) (rate(qualplan_messages_total[5m]))
        for: 15m
        labels: {team: on-call, severity: warning}
        annotations:
          summary: "At the present rate the inbox needs over 10 minutes to empty."
          runbook: docs/runbook.md#qualplaninboxbacklog

      - alert: QualplanOutboxLag
        expr: max by (job) (qualplan_outbox_lag_seconds) > 300
        for: 5m
        labels: {team: on-call, severity: critical}
        annotations:
          summary: "Results have waited over 5 minutes to be published."
          runbook: docs/runbook.md#qualplanoutboxlag

      - alert: QualplanPlanningLag
        expr: max by (job) (qualplan_planning_lag_seconds) > 900
        for: 5m
        labels: {team: on-call, severity: warning}
        annotations:
          summary: "A work center has waited over 15 minutes for its assessment."
          runbook: docs/runbook.md#qualplanplanninglag
