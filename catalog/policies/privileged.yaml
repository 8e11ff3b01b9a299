apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityprivileged
  annotations:
    description: >-
      Containers must not be privileged, which gives them every device and capability of the node.
    gatehouse.dev/severity: critical
    gatehouse.dev/remediation: >-
      Remove securityContext.privileged, and add only the capabilities that the container needs.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.2, pss:privileged
spec:
  crd:
    spec:
      names:
        kind: PodSecurityPrivileged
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
        package podsecurityprivileged

        import data.lib.pods

        violation[{"msg": msg}] {
          container := pods.containers[_]
          container.securityContext.privileged == true
          msg := sprintf("%v must not be privileged", [pods.describe(container)])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityPrivileged
metadata:
  name: privileged
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
parameters: { exemptImages: [example.com/agents/*] }
cases:
  - name: unprivileged
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { privileged: false } }]
  - name: privileged
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { privileged: true } }]
    messages:
      - 'container "app" must not be privileged'
  - name: init-container
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
      initContainers: [{ name: setup, image: 'example.com/app:1', securityContext: { privileged: true } }]
    messages:
      - 'container "setup" must not be privileged'
  - name: ephemeral-container
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
      ephemeralContainers: [{ name: debug, image: 'example.com/app:1', securityContext: { privileged: true } }]
    messages:
      - 'container "debug" must not be privileged'
  - name: exempt-image
    podSpec:
      containers: [{ name: app, image: 'example.com/agents/node:1', securityContext: { privileged: true } }]
  - name: look-alike-image
    podSpec:
      containers: [{ name: app, image: 'example.com/agents-x/node:1', securityContext: { privileged: true } }]
    messages:
      - 'container "app" must not be privileged'
