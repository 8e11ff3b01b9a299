apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: containerlimits
  annotations:
    description: Every container must set a limit for each listed resource, no higher than the maximum.
spec:
  crd:
    spec:
      names:
        kind: ContainerLimits
      validation:
        openAPIV3Schema:
          type: object
          required: [max]
          properties:
            max:
              description: The highest limit for each resource, as a quantity such as 500m or 2Gi.
              type: object
              additionalProperties:
                type: string
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package containerlimits

              containers contains container if {
                some field in ["initContainers", "containers"]
                some container in input.review.object.spec[field]
              }

              violation contains {"msg": msg} if {
                some container in containers
                some resource, _ in input.parameters.max
                not container.resources.limits[resource]
                msg := sprintf("container %v has no %v limit", [container.name, resource])
              }

              violation contains {"msg": msg} if {
                some container in containers
                some resource, highest in input.parameters.max
                limit := sprintf("%v", [container.resources.limits[resource]])
                units.parse(limit) > units.parse(highest)
                msg := sprintf("container %v has a %v limit of %v, above the maximum of %v", [container.name, resource, limit, highest])
              }
