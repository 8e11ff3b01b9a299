apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityrunasnonroot
  annotations:
    description: >-
      Containers must refuse to start as root, unless the Pod has a user namespace of its own.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Set the Pod's securityContext.runAsNonRoot to true, and use an image with a numeric user other than 0.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.2.7, pss:runAsNonRoot
spec:
  crd:
    spec:
      names:
        kind: PodSecurityRunAsNonRoot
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
        package podsecurityrunasnonroot

        import data.lib.pods

        violation[{"msg": msg}] {
          not pods.has_user_namespace
          [owner, context] := pods.contexts[_]
          context.runAsNonRoot == false
          msg := sprintf("%v must not set runAsNonRoot to false", [owner])
        }

        violation[{"msg": msg}] {
          not pods.has_user_namespace
          not decides(input.review.object.spec)
          container := pods.containers[_]
          not decides(container)
          msg := sprintf("%v or its Pod must set runAsNonRoot to true", [pods.describe(container)])
        }

        decides(owner) {
          is_boolean(owner.securityContext.runAsNonRoot)
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityRunAsNonRoot
metadata:
  name: run-as-non-root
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
  - name: set-on-the-pod
    podSpec:
      securityContext: { runAsNonRoot: true }
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: unset
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" or its Pod must set runAsNonRoot to true'
  - name: overridden
    podSpec:
      securityContext: { runAsNonRoot: true }
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { runAsNonRoot: false } }]
    messages:
      - 'container "app" must not set runAsNonRoot to false'
  - name: user-namespace
    podSpec:
      hostUsers: false
      containers: [{ name: app, image: 'example.com/app:1' }]
