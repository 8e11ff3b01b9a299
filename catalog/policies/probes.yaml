apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hygieneprobes
  annotations:
    description: >-
      Containers that keep running must have probes, so that a rollout waits for them and traffic avoids them while
      they are down.
    gatehouse.dev/severity: low
    gatehouse.dev/remediation: >-
      Add the probe to the container. Jobs and init containers need none.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/configuration/liveness-readiness-startup-probes/
    gatehouse.dev/controls: gatehouse:probes
spec:
  crd:
    spec:
      names:
        kind: HygieneProbes
      validation:
        openAPIV3Schema:
          type: object
          properties:
            probes:
              type: array
              description: The probes that every container must have.
              items: { type: string, enum: [readinessProbe, livenessProbe, startupProbe] }
            exemptImages:
              type: array
              description: Images to leave out. Each is a whole reference, or a prefix that ends in "/*", ":*" or "@*".
              items: { type: string, pattern: '^[^*]+$|^[^*]+[/:@]\*$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hygieneprobes

        import data.lib.pods

        violation[{"msg": msg}] {
          not runs_to_completion
          container := input.review.object.spec.containers[_]
          pods.containers[container]
          probe := input.parameters.probes[_]
          not has_probe(container, probe)
          msg := sprintf("%v must have a %v", [pods.describe(container), probe])
        }

        runs_to_completion {
          input.review.object.spec.restartPolicy == ["Never", "OnFailure"][_]
        }

        has_probe(container, probe) {
          is_object(container[probe])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HygieneProbes
metadata:
  name: probes
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    probes: [readinessProbe]
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: probed
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', readinessProbe: { tcpSocket: { port: 80 } } }]
      initContainers: [{ name: setup, image: 'example.com/app:1' }]
  - name: unprobed
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" must have a readinessProbe'
  - name: job
    podSpec:
      restartPolicy: Never
      containers: [{ name: app, image: 'example.com/app:1' }]
