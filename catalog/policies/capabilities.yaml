apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecuritycapabilities
  annotations:
    description: >-
      Containers may add only the harmless capabilities that runtimes give by default.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Remove the capability from securityContext.capabilities.add.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.9, pss:capabilities_baseline
spec:
  crd:
    spec:
      names:
        kind: PodSecurityCapabilities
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
        package podsecuritycapabilities

        import data.lib.pods

        allowed := {
          "AUDIT_WRITE", "CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "KILL", "MKNOD",
          "NET_BIND_SERVICE", "SETFCAP", "SETGID", "SETPCAP", "SETUID", "SYS_CHROOT",
        }

        violation[{"msg": msg}] {
          container := pods.containers[_]
          capability := container.securityContext.capabilities.add[_]
          not allowed[capability]
          msg := sprintf("%v must not add the capability %v", [pods.describe(container), capability])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityCapabilities
metadata:
  name: capabilities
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
  - name: default-capability
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', securityContext: { capabilities: { add: [CHOWN] } } }]
  - name: net-raw
    podSpec:
      containers:
        [{ name: app, image: 'example.com/app:1', securityContext: { capabilities: { add: [CHOWN, NET_RAW] } } }]
    messages:
      - 'container "app" must not add the capability NET_RAW'
