apiVersion: test.gatekeeper.sh/v1alpha1
kind: Suite
metadata:
  name: registries
tests:
  - name: trusted-registries
    template: ../templates/allowed-registries.yaml
    constraint: ../constraints/trusted-registries.yaml
    cases:
      - name: admits-the-main-registry
        object: samples/pod-compliant.yaml
        assertions:
          - violations: 0
      - name: refuses-a-lookalike-host
        object: samples/pod-careless.yaml
        assertions:
          - violations: 1
            message: 'registry that is not allowed'
      - name: refuses-the-legacy-registry
        object: samples/pod-oversized.yaml
        assertions:
          - violations: 1
            message: 'pulls legacy.example.com/'
