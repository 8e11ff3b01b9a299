apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityhostprocess
  annotations:
    description: >-
      Windows Pods must not use HostProcess containers, which run directly on the node.
    gatehouse.dev/severity: critical
    gatehouse.dev/remediation: >-
      Remove securityContext.windowsOptions.hostProcess from the Pod and its containers.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.10, pss:windowsHostProcess
spec:
  crd:
    spec:
      names:
        kind: PodSecurityHostProcess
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
        package podsecurityhostprocess

        import data.lib.pods

        violation[{"msg": msg}] {
          [owner, context] := pods.contexts[_]
          context.windowsOptions.hostProcess == true
          msg := sprintf("%v must not set windowsOptions.hostProcess", [owner])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityHostProcess
metadata:
  name: host-process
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
  - name: ordinary
    podSpec:
      os: { name: windows }
      containers:
        [{ name: app, image: 'example.com/app:1', securityContext: { windowsOptions: { hostProcess: false } } }]
  - name: host-process
    podSpec:
      os: { name: windows }
      hostNetwork: true
      securityContext: { windowsOptions: { hostProcess: true } }
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not set windowsOptions.hostProcess'
