apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityseccomprequired
  annotations:
    description: >-
      Every Linux container must run under a seccomp profile.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Set the Pod's securityContext.seccompProfile.type to RuntimeDefault, and let no container set Unconfined.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.6.2, pss:seccompProfile_restricted
spec:
  crd:
    spec:
      names:
        kind: PodSecuritySeccompRequired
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
        package podsecurityseccomprequired

        import data.lib.pods

        allowed := {"RuntimeDefault", "Localhost"}

        violation[{"msg": msg}] {
          not pods.is_windows
          [owner, context] := pods.contexts[_]
          profile := context.seccompProfile.type
          not allowed[profile]
          msg := sprintf("%v must not use the seccomp profile %v", [owner, profile])
        }

        violation[{"msg": msg}] {
          not pods.is_windows
          not pod_has_profile
          container := pods.containers[_]
          not container.securityContext.seccompProfile.type
          msg := sprintf("%v or its Pod must set seccompProfile.type to RuntimeDefault or Localhost", [pods.describe(container)])
        }

        pod_has_profile {
          allowed[input.review.object.spec.securityContext.seccompProfile.type]
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecuritySeccompRequired
metadata:
  name: seccomp-required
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
      securityContext: { seccompProfile: { type: RuntimeDefault } }
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: unset
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" or its Pod must set seccompProfile.type to RuntimeDefault or Localhost'
  - name: overridden
    podSpec:
      securityContext: { seccompProfile: { type: RuntimeDefault } }
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { seccompProfile: { type: Unconfined } } }]
    messages:
      - 'container "app" must not use the seccomp profile Unconfined'
  - name: windows
    podSpec:
      os: { name: windows }
      containers: [{ name: app, image: 'example.com/app:1' }]
