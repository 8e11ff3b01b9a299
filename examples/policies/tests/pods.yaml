apiVersion: test.gatekeeper.sh/v1alpha1
kind: Suite
metadata:
  name: pods
tests:
  - name: container-limits
    template: ../templates/container-limits.yaml
    constraint: ../constraints/container-limits.yaml
    cases:
      - name: admits-modest-limits
        object: samples/pod-compliant.yaml
        assertions:
          - violations: 0
      - name: wants-both-limits
        object: samples/pod-careless.yaml
        assertions:
          - violations: 2
            message: 'has no (cpu|memory) limit'
      - name: refuses-a-limit-above-the-maximum
        object: samples/pod-oversized.yaml
        assertions:
          - violations: 1
            message: 'memory limit of 8Gi'
  - name: no-privileged
    template: ../templates/no-privileged.yaml
    constraint: ../constraints/no-privileged.yaml
    cases:
      - name: admits-an-ordinary-pod
        object: samples/pod-compliant.yaml
        assertions:
          - violations: 0
      - name: names-the-privileged-container
        object: samples/pod-careless.yaml
        assertions:
          - violations: 1
            message: 'not allowed: app'
  - name: no-latest-tag
    template: ../templates/pinned-images.yaml
    constraint: ../constraints/no-latest-tag.yaml
    cases:
      - name: admits-a-version
        object: samples/pod-compliant.yaml
        assertions:
          - violations: 0
      - name: refuses-latest
        object: samples/pod-oversized.yaml
        assertions:
          - violations: 1
            message: 'moving tag latest'
      - name: does-not-take-a-port-for-a-tag
        object: samples/pod-careless.yaml
        assertions:
          - violations: 1
            message: 'moving tag latest'
