rule_files: [../../deploy/alerts.yml]
tests:
  # All is well for ten minutes. Then a and b are in every kind of trouble, but only b has no working choice.
  - interval: 1m
    input_series:
      - {series: 'up{job="semibandit"}', values: 1x10 0x20}
      - {series: 'semibandit_all_down{learner="a"}', values: 0x30}
      - {series: 'semibandit_all_down{learner="b"}', values: 0x10 1x20}
      - {series: 'semibandit_variable_down{learner="a",variable="x"}', values: 0x10 1x20}
      - {series: 'semibandit_variable_down{learner="b",variable="x"}', values: 0x10 1x20}
      - {series: 'semibandit_control_failing{learner="a",part="apply"}', values: 0x10 1x20}
      - {series: 'semibandit_control_failing{learner="a",part="reload"}', values: 0x10 1x20}
      - {series: 'semibandit_control_on_backup{learner="a"}', values: 0x10 1x20}
      - {series: 'semibandit_control_round_age_seconds{learner="a"}', values: 1x10 60+60x20}
      - {series: 'semibandit_control_round_limit_seconds{learner="a"}', values: 3x30}
      - {series: 'semibandit_switches_total{learner="a"}', values: 0x10 0+5x20}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 10m, exp_samples: []}
      - expr: count by (alertname, learner) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="SemibanditUnreachable"}', value: 1}
          - {labels: '{alertname="SemibanditAllDown",learner="b"}', value: 1}
          - {labels: '{alertname="SemibanditApplyFailing",learner="a"}', value: 1}
          - {labels: '{alertname="SemibanditStalled",learner="a"}', value: 1}
          - {labels: '{alertname="SemibanditPartFailing",learner="a"}', value: 1}
          - {labels: '{alertname="SemibanditLinkDown",learner="a"}', value: 1}
          - {labels: '{alertname="SemibanditOnBackup",learner="a"}', value: 1}
          - {labels: '{alertname="SemibanditFlapping",learner="a"}', value: 1}
