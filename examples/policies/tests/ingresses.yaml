apiVersion: test.gatekeeper.sh/v1alpha1
kind: Suite
metadata:
  name: ingresses
tests:
  - name: unique-ingress-host
    template: ../templates/unique-ingress-host.yaml
    constraint: ../constraints/unique-ingress-host.yaml
    cases:
      - name: admits-the-owner-of-a-host
        object: samples/ingress-shop.yaml
        inventory: [samples/ingress-shop.yaml]
        assertions:
          - violations: 0
      - name: refuses-a-host-of-another-namespace
        object: samples/ingress-marketing.yaml
        inventory: [samples/ingress-shop.yaml]
        assertions:
          - violations: 1
            message: 'already served by shop/web'
