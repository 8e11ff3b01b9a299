apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityseccomp
  annotations:
    description: >-
      Pods must not switch seccomp off.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove securityContext.seccompProfile, or set its type to RuntimeDefault.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.6.2, pss:seccompProfile_baseline
spec:
  crd:
    spec:
      names:
        kind: PodSecuritySeccomp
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
        package podsecurityseccomp

        import data.lib.pods

        allowed := {"RuntimeDefault", "Localhost"}

        violation[{"msg": msg}] {
          [owner, context] := pods.contexts[_]
          profile := context.seccompProfile.type
          not allowed[profile]
          msg := sprintf("%v must not use the seccomp profile %v", [owner, profile])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecuritySeccomp
metadata:
  name: seccomp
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
  - name: unset
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: unconfined
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { seccompProfile: { type: Unconfined } } }]
    messages:
      - 'container "app" must not use the seccomp profile Unconfined'
