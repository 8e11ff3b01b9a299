apiVersion: test.gatekeeper.sh/v1alpha1
kind: Suite
metadata:
  name: namespaces
tests:
  - name: must-have-team
    template: ../templates/required-labels.yaml
    constraint: ../constraints/must-have-team.yaml
    cases:
      - name: admits-a-labelled-namespace
        object: samples/namespace-with-team.yaml
        assertions:
          - violations: 0
      - name: names-the-missing-label
        object: samples/namespace-without-team.yaml
        assertions:
          - violations: 1
            message: 'you must provide labels: {"team"}'
