apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecuritydefaultprocmount
  annotations:
    description: >-
      Containers must keep the masks on /proc, even in a user namespace.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove securityContext.procMount.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: pss:procMount_restricted
spec:
  crd:
    spec:
      names:
        kind: PodSecurityDefaultProcMount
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
        package podsecuritydefaultprocmount

        import data.lib.pods

        violation[{"msg": msg}] {
          container := pods.containers[_]
          mount := container.securityContext.procMount
          is_string(mount)
          mount != "Default"
          msg := sprintf("%v must not set procMount to %v", [pods.describe(container), mount])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityDefaultProcMount
metadata:
  name: default-proc-mount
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
  - name: default
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { procMount: Default } }]
  - name: user-namespace
    podSpec:
      hostUsers: false
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { procMount: Unmasked } }]
    messages:
      - 'container "app" must not set procMount to Unmasked'
