# Alert rules for `gridledger serve`. List this file under `rule_files`, and scrape /metrics in a job named gridledger.
groups:
  - name: gridledger
    rules:
      - alert: GridledgerDown
        expr: up{job="gridledger"} == 0 or absent(up{job="gridledger"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot reach gridledger, so none of its other alerts can fire.

      - alert: GridledgerRoleStuck
        expr: gridledger_role_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.role }} role cannot work. /ready says why."

      - alert: GridledgerRoleRestarting
        expr: increase(gridledger_role_failures_total[30m]) > 5
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.role }} role fails again and again. Its log says why."

      - alert: GridledgerDayNotClosed
        expr: gridledger_billing_days_behind > 0
        for: 2h
        labels: {severity: critical}
        annotations:
          summary: A billing day is not closing, or a scheme waits for its first `gridledger bill`.

      - alert: GridledgerIntakeBehind
        expr: sum by (topic) (gridledger_intake_lag_messages) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The intake has not caught up with {{ $labels.topic }} for half an hour."

      - alert: GridledgerRelayBehind
        expr: gridledger_relay_lag_events > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The relay has not caught up for half an hour, so documents may not be reaching Kafka.

      - alert: GridledgerInputRejected
        expr: increase(gridledger_intake_events_total{outcome="rejected"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A producer sent input that was set aside. See `gridledger rejects`.

      - alert: GridledgerDocumentHeld
        expr: gridledger_holds > 0
        labels: {severity: warning}
        annotations:
          summary: A document is waiting for facts. See `gridledger holds`.

      - alert: GridledgerNeedsAPerson
        expr: gridledger_status_items > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "`gridledger status` lists items of the kind {{ $labels.kind }}, each with its remedy."
