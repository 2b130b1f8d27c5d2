# Capacity alerts go to the capacity team, and everything else to the people on call.
route:
  receiver: on-call
  group_by: [job, alertname]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    # One forecast can touch many work centers, and qualifications take weeks: one digest, repeated daily.
    - receiver: capacity-team
      matchers: [team = capacity]
      group_by: [job]
      group_wait: 2m
      group_interval: 15m
      repeat_interval: 24h

inhibit_rules:
  # Report the cause, not what follows from it.
  - source_matchers: [alertname = QualplanDown]
    target_matchers: [alertname = QualplanWorkerDown]
    equal: [job]
  - source_matchers: [alertname = QualplanConnectionDown]
    target_matchers: ['alertname =~ "Qualplan(StoreUnreadable|InboxBacklog|OutboxLag|PlanningLag)"']
    equal: [job]

# These two addresses are placeholders: put your own webhook, email_configs or pagerduty_configs here.
receivers:
  - name: capacity-team
    webhook_configs:
      - url: http://127.0.0.1:9099/capacity-team
        send_resolved: true
  - name: on-call
    webhook_configs:
      - url: http://127.0.0.1:9099/on-call
        send_resolved: true
