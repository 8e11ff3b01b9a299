apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityhostports
  annotations:
    description: >-
      Containers must not listen on ports of the node.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove hostPort, and expose the port through a Service.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.12, pss:hostPorts
spec:
  crd:
    spec:
      names:
        kind: PodSecurityHostPorts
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
        package podsecurityhostports

        import data.lib.pods

        violation[{"msg": msg}] {
          container := pods.containers[_]
          port := host_port(container.ports[_])
          msg := sprintf("%v must not use the host port %v", [pods.describe(container), port])
        }

        # On the host's network, the API server fills in hostPort from containerPort.
        host_port(port) = port.hostPort {
          port.hostPort > 0
        } else = port.containerPort {
          input.review.object.spec.hostNetwork == true
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityHostPorts
metadata:
  name: host-ports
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
  - name: container-port
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', ports: [{ containerPort: 80, hostPort: 0 }] }]
  - name: host-port
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', ports: [{ containerPort: 80, hostPort: 8080 }] }]
    messages:
      - 'container "app" must not use the host port 8080'
  - name: host-network
    podSpec:
      hostNetwork: true
      containers: [{ name: app, image: 'example.com/app:1', ports: [{ containerPort: 80 }] }]
    messages:
      - 'container "app" must not use the host port 80'
