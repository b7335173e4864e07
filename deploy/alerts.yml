# Prometheus rules for a controller with `listen`, scraped by a job called semibandit.
groups:
  - name: semibandit
    rules:
      - alert: SemibanditUnreachable
        expr: up{job="semibandit"} == 0 or semibandit_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer, or cannot read its state."

      - alert: SemibanditAllDown
        expr: semibandit_all_down == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Every choice of {{ $labels.learner }} has a link that is down."

      - alert: SemibanditApplyFailing
        expr: semibandit_control_failing{part="apply"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The command of {{ $labels.learner }} fails, so its choice is not in force."

      - alert: SemibanditStalled
        expr: semibandit_control_round_age_seconds > 2 * semibandit_control_round_limit_seconds
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.learner }} has stopped deciding."

      - alert: SemibanditPartFailing
        expr: semibandit_control_failing{part!="apply"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.part }} of {{ $labels.learner }} fails; its page and log say why."

      - alert: SemibanditLinkDown
        expr: semibandit_variable_down == 1 unless ignoring (variable) semibandit_all_down == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.variable }} of {{ $labels.learner }} is down."

      - alert: SemibanditOnBackup
        expr: semibandit_control_on_backup == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.learner }} is using a backup."

      - alert: SemibanditFlapping
        expr: increase(semibandit_switches_total[15m]) > 15
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.learner }} switches more than once a minute; raise its switch_cost."
