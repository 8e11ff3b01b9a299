apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityrunasuser
  annotations:
    description: >-
      Pods must not ask for user 0, unless they have a user namespace of their own.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Set securityContext.runAsUser to another number, or leave it to the image.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.2.7, pss:runAsUser
spec:
  crd:
    spec:
      names:
        kind: PodSecurityRunAsUser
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
        package podsecurityrunasuser

        import data.lib.pods

        violation[{"msg": msg}] {
          not pods.has_user_namespace
          [owner, context] := pods.contexts[_]
          context.runAsUser == 0
          msg := sprintf("%v must not set runAsUser to 0", [owner])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityRunAsUser
metadata:
  name: run-as-user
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
  - name: ordinary-user
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { runAsUser: 1000 } }]
  - name: root
    podSpec:
      securityContext: { runAsUser: 0 }
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not set runAsUser to 0'
  - name: user-namespace
    podSpec:
      hostUsers: false
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { runAsUser: 0 } }]
