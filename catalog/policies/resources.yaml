apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hygieneresources
  annotations:
    description: >-
      Containers must say what they need, so that the scheduler can place them and one cannot starve a node.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Set resources.requests and resources.limits on the container, or on the Pod as a whole.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
    gatehouse.dev/controls: gatehouse:resources
spec:
  crd:
    spec:
      names:
        kind: HygieneResources
      validation:
        openAPIV3Schema:
          type: object
          properties:
            requests:
              type: array
              description: The resources that every container must request.
              items: { type: string, enum: [cpu, memory, ephemeral-storage] }
            limits:
              type: array
              description: The resources for which every container must have a limit.
              items: { type: string, enum: [cpu, memory, ephemeral-storage] }
            exemptImages:
              type: array
              description: Images to leave out. Each is a whole reference, or a prefix that ends in "/*", ":*" or "@*".
              items: { type: string, pattern: '^[^*]+$|^[^*]+[/:@]\*$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hygieneresources

        import data.lib.pods

        violation[{"msg": msg}] {
          container := sized_containers[_]
          resource := input.parameters.requests[_]

          # A limit without a request is also the request.
          not is_set(container, "requests", resource)
          not is_set(container, "limits", resource)
          msg := sprintf("%v must request %v", [pods.describe(container), resource])
        }

        violation[{"msg": msg}] {
          container := sized_containers[_]
          resource := input.parameters.limits[_]
          not is_set(container, "limits", resource)
          msg := sprintf("%v must have a limit for %v", [pods.describe(container), resource])
        }

        # Ephemeral containers cannot have resources.
        sized_containers[container] {
          container := input.review.object.spec[["containers", "initContainers"][_]][_]
          pods.containers[container]
        }

        is_set(container, field, resource) {
          owner := [container, input.review.object.spec][_]
          amount := owner.resources[field][resource]
          amount != null

          # The kubelet takes 0 for "none".
          not regex.match(`^[0.]+[A-Za-z]*$`, sprintf("%v", [amount]))
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HygieneResources
metadata:
  name: resources
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    requests: [cpu, memory]
    limits: [memory]
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: sized
    podSpec:
      containers:
        [{ name: app, image: 'example.com/app:1', resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
      ephemeralContainers: [{ name: debug, image: 'example.com/app:1' }]
  - name: sized-as-a-pod
    podSpec:
      resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } }
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: unsized
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" must request cpu'
      - 'container "app" must request memory'
      - 'container "app" must have a limit for memory'
  - name: zero-limit
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            resources: { requests: { cpu: 1, memory: 1Gi }, limits: { memory: '0' } },
          },
        ]
    messages:
      - 'container "app" must have a limit for memory'
