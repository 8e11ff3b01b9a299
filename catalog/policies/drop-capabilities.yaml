apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecuritydropcapabilities
  annotations:
    description: >-
      Linux containers must drop every capability, and may add back only NET_BIND_SERVICE.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Set securityContext.capabilities.drop to ["ALL"] on every container, and add nothing but NET_BIND_SERVICE.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.2.8, cis-1.12:5.2.9, pss:capabilities_restricted
spec:
  crd:
    spec:
      names:
        kind: PodSecurityDropCapabilities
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
        package podsecuritydropcapabilities

        import data.lib.pods

        violation[{"msg": msg}] {
          not pods.is_windows
          container := pods.containers[_]
          not drops_all(container)
          msg := sprintf("%v must drop the capability ALL", [pods.describe(container)])
        }

        violation[{"msg": msg}] {
          not pods.is_windows
          container := pods.containers[_]
          capability := container.securityContext.capabilities.add[_]
          capability != "NET_BIND_SERVICE"
          msg := sprintf("%v must not add the capability %v", [pods.describe(container), capability])
        }

        drops_all(container) {
          container.securityContext.capabilities.drop[_] == "ALL"
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityDropCapabilities
metadata:
  name: drop-capabilities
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
  - name: dropped
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            securityContext: { capabilities: { drop: [ALL], add: [NET_BIND_SERVICE] } },
          },
        ]
  - name: kept-and-added
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            securityContext: { capabilities: { drop: [NET_RAW], add: [CHOWN] } },
          },
        ]
    messages:
      - 'container "app" must drop the capability ALL'
      - 'container "app" must not add the capability CHOWN'
  - name: windows
    podSpec:
      os: { name: windows }
      containers: [{ name: app, image: 'example.com/app:1' }]
