apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityprivilegeescalation
  annotations:
    description: >-
      Linux containers must give up gaining privileges through setuid programs.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Set securityContext.allowPrivilegeEscalation to false on every container.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.2.6, pss:allowPrivilegeEscalation
spec:
  crd:
    spec:
      names:
        kind: PodSecurityPrivilegeEscalation
      validation:
        openAPIV3Schema:
          type: object
          properties:
            exemptImages:
              type: array
              description: Images to leave out. Each is a whole reference, or a prefix that ends in "/*", ":*" or "@*".
              items: { type: string, pattern: '^[^*]+$|^[^*]+[/:@]\*$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package podsecurityprivilegeescalation

        import data.lib.pods

        violation[{"msg": msg}] {
          not pods.is_windows
          container := pods.containers[_]
          not forbids_escalation(container)
          msg := sprintf("%v must set allowPrivilegeEscalation to false", [pods.describe(container)])
        }

        forbids_escalation(container) {
          container.securityContext.allowPrivilegeEscalation == false
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityPrivilegeEscalation
metadata:
  name: privilege-escalation
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: forbidden
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { allowPrivilegeEscalation: false } }]
  - name: unset
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" must set allowPrivilegeEscalation to false'
  - name: windows
    podSpec:
      os: { name: windows }
      containers: [{ name: app, image: 'example.com/app:1' }]
