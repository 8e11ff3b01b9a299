apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityprocmount
  annotations:
    description: >-
      Containers must keep the masks on /proc, unless the Pod has a user namespace of its own.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove securityContext.procMount, or set hostUsers to false.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: pss:procMount
spec:
  crd:
    spec:
      names:
        kind: PodSecurityProcMount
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
        package podsecurityprocmount

        import data.lib.pods

        violation[{"msg": msg}] {
          not pods.has_user_namespace
          container := pods.containers[_]
          mount := container.securityContext.procMount
          is_string(mount)
          mount != "Default"
          msg := sprintf("%v must not set procMount to %v", [pods.describe(container), mount])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityProcMount
metadata:
  name: proc-mount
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
  - name: unmasked
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { procMount: Unmasked } }]
    messages:
      - 'container "app" must not set procMount to Unmasked'
  - name: user-namespace
    podSpec:
      hostUsers: false
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { procMount: Unmasked } }]
