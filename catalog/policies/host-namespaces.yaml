apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityhostnamespaces
  annotations:
    description: >-
      Pods must not share the node's network, processes or shared memory.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Remove hostNetwork, hostPID and hostIPC. Reach the Pod through a Service.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.3, cis-1.12:5.2.4, cis-1.12:5.2.5, pss:hostNamespaces
spec:
  crd:
    spec:
      names:
        kind: PodSecurityHostNamespaces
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
        package podsecurityhostnamespaces

        import data.lib.pods

        violation[{"msg": msg}] {
          field := ["hostNetwork", "hostPID", "hostIPC"][_]
          pods.pod.spec[field] == true
          msg := sprintf("the Pod must not set %v", [field])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityHostNamespaces
metadata:
  name: host-namespaces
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
  - name: isolated
    podSpec:
      hostNetwork: false
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: shared
    podSpec:
      hostPID: true
      hostIPC: true
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not set hostPID'
      - 'the Pod must not set hostIPC'
  - name: every-image-exempt
    podSpec:
      hostNetwork: true
      containers: [{ name: app, image: 'example.com/agents/node:1' }]
  - name: one-image-exempt
    podSpec:
      hostNetwork: true
      containers: [{ name: app, image: 'example.com/agents/node:1' }]
      initContainers: [{ name: setup, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not set hostNetwork'
