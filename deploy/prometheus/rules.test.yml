# Run with: promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: QualplanRobustnessLost fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="robustness-lost", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="solver-failed", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanRobustnessLost, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanRobustnessLost
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: robustness-lost, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: not every plausible demand is proved to be covered."
              runbook: docs/runbook.md#qualplanrobustnesslost
      - {alertname: QualplanRobustnessLost, eval_time: 5m, exp_alerts: []}

  - name: QualplanNominalOverload fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="nominal-overload", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="robustness-lost", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanNominalOverload, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanNominalOverload
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: nominal-overload, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: even the forecast itself does not fit."
              runbook: docs/runbook.md#qualplannominaloverload
      - {alertname: QualplanNominalOverload, eval_time: 5m, exp_alerts: []}

  - name: QualplanNoPlan fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="no-plan", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="nominal-overload", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanNoPlan, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanNoPlan
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: no-plan, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: no set of new qualifications is known to cover every period."
              runbook: docs/runbook.md#qualplannoplan
      - {alertname: QualplanNoPlan, eval_time: 5m, exp_alerts: []}

  - name: QualplanStartNear fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="start-near", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="no-plan", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanStartNear, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanStartNear
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: start-near, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: a qualification must start soon."
              runbook: docs/runbook.md#qualplanstartnear
      - {alertname: QualplanStartNear, eval_time: 5m, exp_alerts: []}

  - name: QualplanStartMissed fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="start-missed", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="start-near", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanStartMissed, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanStartMissed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: start-missed, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: a start-by date has passed."
              runbook: docs/runbook.md#qualplanstartmissed
      - {alertname: QualplanStartMissed, eval_time: 5m, exp_alerts: []}

  - name: QualplanWorkOverdue fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="work-overdue", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="start-missed", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanWorkOverdue, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanWorkOverdue
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: work-overdue, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: a qualification is overdue."
              runbook: docs/runbook.md#qualplanworkoverdue
      - {alertname: QualplanWorkOverdue, eval_time: 5m, exp_alerts: []}

  - name: QualplanQualificationExpiring fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="qualification-expiring", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="work-overdue", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanQualificationExpiring, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanQualificationExpiring
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: qualification-expiring, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: a needed qualification expires."
              runbook: docs/runbook.md#qualplanqualificationexpiring
      - {alertname: QualplanQualificationExpiring, eval_time: 5m, exp_alerts: []}

  - name: QualplanNeedsReview fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="no-longer-needed", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="qualification-expiring", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanNeedsReview, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanNeedsReview
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: no-longer-needed, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: something needs a planner's look (no-longer-needed)."
              runbook: docs/runbook.md#qualplanneedsreview
      - {alertname: QualplanNeedsReview, eval_time: 5m, exp_alerts: []}

  - name: QualplanBadData fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="bad-data", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="no-longer-needed", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanBadData, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanBadData
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: bad-data, severity: warning, team: capacity}
            exp_annotations:
              summary: "etch: data is missing or inconsistent."
              runbook: docs/runbook.md#qualplanbaddata
      - {alertname: QualplanBadData, eval_time: 5m, exp_alerts: []}

  - name: QualplanSuspectData fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="suspect-data", severity="critical"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="bad-data", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanSuspectData, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanSuspectData
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: _fab, kind: suspect-data, severity: critical, team: capacity}
            exp_annotations:
              summary: "A table has lost many rows or seems to be in another unit, so conclusions are held."
              runbook: docs/runbook.md#qualplansuspectdata
      - {alertname: QualplanSuspectData, eval_time: 5m, exp_alerts: []}

  - name: QualplanWrongTime fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="wrong-time", severity="critical"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="bad-data", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanWrongTime, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanWrongTime
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: _fab, kind: wrong-time, severity: critical, team: on-call}
            exp_annotations:
              summary: "A sender's times look wrong, so some values do not count."
              runbook: docs/runbook.md#qualplanwrongtime
      - {alertname: QualplanWrongTime, eval_time: 5m, exp_alerts: []}

  - name: QualplanFeedStale fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="stale-feed", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="_fab", kind="bad-data", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanFeedStale, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanFeedStale
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: _fab, kind: stale-feed, severity: warning, team: on-call}
            exp_annotations:
              summary: "A feed has been silent for too long."
              runbook: docs/runbook.md#qualplanfeedstale
      - {alertname: QualplanFeedStale, eval_time: 5m, exp_alerts: []}

  - name: QualplanSolverFailing fires for its kind alone, and clears
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1x6
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="solver-failed", severity="warning"}'
        values: _ _ 1 1 stale
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="stale-feed", severity="warning"}'
        values: 1x6
    alert_rule_test:
      - {alertname: QualplanSolverFailing, eval_time: 1m, exp_alerts: []}
      - alertname: QualplanSolverFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: solver-failed, severity: warning, team: on-call}
            exp_annotations:
              summary: "etch: the solver keeps failing."
              runbook: docs/runbook.md#qualplansolverfailing
      - {alertname: QualplanSolverFailing, eval_time: 5m, exp_alerts: []}

  - name: Two workers raise one alert
    interval: 1m
    input_series:
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="robustness-lost", severity="critical"}'
        values: 1x3
      - series: 'qualplan_open_alerts{job="fab", instance="b", work_center="etch", kind="robustness-lost", severity="critical"}'
        values: 1x3
    alert_rule_test:
      - alertname: QualplanRobustnessLost
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: robustness-lost, severity: critical, team: capacity}
            exp_annotations:
              summary: "etch: not every plausible demand is proved to be covered."
              runbook: docs/runbook.md#qualplanrobustnesslost

  - name: An outage does not resolve a finding
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 1 1 0x9 stale _x20 1x5
      - series: 'qualplan_open_alerts{job="fab", instance="a", work_center="etch", kind="robustness-lost", severity="critical"}'
        values: 1 1 stale
    alert_rule_test:
      - alertname: QualplanRobustnessLost
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: robustness-lost, severity: critical, team: capacity}
            exp_annotations:
              summary: "etch: not every plausible demand is proved to be covered."
              runbook: docs/runbook.md#qualplanrobustnesslost
      - alertname: QualplanRobustnessLost
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: fab, work_center: etch, kind: robustness-lost, severity: critical, team: capacity}
            exp_annotations:
              summary: "etch: not every plausible demand is proved to be covered."
              runbook: docs/runbook.md#qualplanrobustnesslost
      - {alertname: QualplanRobustnessLost, eval_time: 35m, exp_alerts: []}

  - name: One worker is enough, none is not
    interval: 1m
    input_series:
      - series: 'qualplan_build_info{job="fab", instance="a"}'
        values: 1 1 stale
      - series: 'qualplan_build_info{job="fab", instance="b"}'
        values: 1x10 stale
      - series: 'qualplan_build_info{job="other", instance="c"}'
        values: 1x30
    alert_rule_test:
      - {alertname: QualplanDown, eval_time: 10m, exp_alerts: []}
      - {alertname: QualplanDown, eval_time: 13m, exp_alerts: []}
      - alertname: QualplanDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: fab, team: on-call, severity: critical}
            exp_annotations:
              summary: "No worker answers. Messages wait, and nothing is planned."
              runbook: docs/runbook.md#qualplandown

  - name: A worker that was never seen is missed
    interval: 1m
    input_series:
      - series: 'up{job="fab", instance="a"}'
        values: 0x10
    alert_rule_test:
      - {alertname: QualplanDown, eval_time: 3m, exp_alerts: []}
      - alertname: QualplanDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {team: on-call, severity: critical}
            exp_annotations:
              summary: "No worker answers. Messages wait, and nothing is planned."
              runbook: docs/runbook.md#qualplandown

  - name: A silent worker is named, and other targets are not
    interval: 1m
    input_series:
      - series: 'up{job="fab", instance="a"}'
        values: 1 1 0x20
      - series: 'qualplan_build_info{job="fab", instance="a"}'
        values: 1 1 stale
      - series: 'up{job="node", instance="n"}'
        values: 0x22
    alert_rule_test:
      - {alertname: QualplanWorkerDown, eval_time: 8m, exp_alerts: []}
      - alertname: QualplanWorkerDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fab, instance: a, team: on-call, severity: warning}
            exp_annotations:
              summary: "Worker a does not answer."
              runbook: docs/runbook.md#qualplanworkerdown

  - name: A short reconnect is quiet, an outage is not
    interval: 1m
    input_series:
      - series: 'qualplan_connection_up{job="fab", instance="a", peer="broker"}'
        values: 1 0 0 0 1 0x10
    alert_rule_test:
      - {alertname: QualplanConnectionDown, eval_time: 3m, exp_alerts: []}
      - alertname: QualplanConnectionDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: fab, instance: a, peer: broker, team: on-call, severity: critical}
            exp_annotations:
              summary: "Worker a cannot reach the broker."
              runbook: docs/runbook.md#qualplanconnectiondown

  - name: A stuck loop is named
    interval: 1m
    input_series:
      - series: 'qualplan_loop_alive{job="fab", instance="a", loop="intake"}'
        values: 1x5 0x5
    alert_rule_test:
      - {alertname: QualplanLoopStuck, eval_time: 5m, exp_alerts: []}
      - alertname: QualplanLoopStuck
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: fab, instance: a, loop: intake, team: on-call, severity: critical}
            exp_annotations:
              summary: "The intake loop of worker a is stuck."
              runbook: docs/runbook.md#qualplanloopstuck

  - name: One worker that reads the store is enough
    interval: 1m
    input_series:
      - series: 'qualplan_store_readable{job="fab", instance="a"}'
        values: 0x30
      - series: 'qualplan_store_readable{job="fab", instance="b"}'
        values: 1x14 0x15
    alert_rule_test:
      - {alertname: QualplanStoreUnreadable, eval_time: 14m, exp_alerts: []}
      - alertname: QualplanStoreUnreadable
        eval_time: 28m
        exp_alerts:
          - exp_labels: {job: fab, team: on-call, severity: warning}
            exp_annotations:
              summary: "No worker can read its figures from the store, so capacity alerts stand still."
              runbook: docs/runbook.md#qualplanstoreunreadable

  - name: A rejection fires for half an hour, and a restart does not
    interval: 1m
    input_series:
      - series: 'qualplan_messages_total{job="fab", instance="a", kind="demand.update", outcome="rejected"}'
        values: 3 3 0 0 0 1x50
      - series: 'qualplan_messages_total{job="fab", instance="a", kind="demand.update", outcome="applied"}'
        values: 0+5x55
    alert_rule_test:
      - {alertname: QualplanMessagesRejected, eval_time: 4m, exp_alerts: []}
      - alertname: QualplanMessagesRejected
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: fab, kind: demand.update, team: on-call, severity: warning}
            exp_annotations:
              summary: "Messages of kind demand.update were rejected in the last 30 minutes."
              runbook: docs/runbook.md#qualplanmessagesrejected
      - {alertname: QualplanMessagesRejected, eval_time: 45m, exp_alerts: []}

  - name: A deep inbox is quiet while it is worked off quickly
    interval: 1m
    input_series:
      - series: 'qualplan_inbox_messages{job="fab", instance="a"}'
        values: 5000x60
      - series: 'qualplan_messages_total{job="fab", instance="a", kind="demand.update", outcome="applied"}'
        values: 0+6000x20 120000x39
    alert_rule_test:
      - {alertname: QualplanInboxBacklog, eval_time: 20m, exp_alerts: []}
      - alertname: QualplanInboxBacklog
        eval_time: 50m
        exp_alerts:
          - exp_labels: {job: fab, team: on-call, severity: warning}
            exp_annotations:
              summary: "At the present rate the inbox needs over 10 minutes to empty."
              runbook: docs/runbook.md#qualplaninboxbacklog

  - name: Results that wait fire
    interval: 1m
    input_series:
      - series: 'qualplan_outbox_lag_seconds{job="fab", instance="a"}'
        values: 2x10 60+60x20
    alert_rule_test:
      - {alertname: QualplanOutboxLag, eval_time: 10m, exp_alerts: []}
      - alertname: QualplanOutboxLag
        eval_time: 25m
        exp_alerts:
          - exp_labels: {job: fab, team: on-call, severity: critical}
            exp_annotations:
              summary: "Results have waited over 5 minutes to be published."
              runbook: docs/runbook.md#qualplanoutboxlag

  - name: A work center that waits fires
    interval: 1m
    input_series:
      - series: 'qualplan_planning_lag_seconds{job="fab", instance="a"}'
        values: 600x10 660+60x20
    alert_rule_test:
      - {alertname: QualplanPlanningLag, eval_time: 10m, exp_alerts: []}
      - alertname: QualplanPlanningLag
        eval_time: 25m
        exp_alerts:
          - exp_labels: {job: fab, team: on-call, severity: warning}
            exp_annotations:
              summary: "A work center has waited over 15 minutes for its assessment."
              runbook: docs/runbook.md#qualplanplanninglag
