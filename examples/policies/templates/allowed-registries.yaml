apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: allowedregistries
  annotations:
    description: Every image of a Pod must come from a listed registry.
spec:
  crd:
    spec:
      names:
        kind: AllowedRegistries
      validation:
        openAPIV3Schema:
          type: object
          required: [registries]
          properties:
            registries:
              description: Registry hosts, optionally followed by a path.
              type: array
              items:
                type: string
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package allowedregistries

              violation contains {"msg": msg} if {
                some field in ["initContainers", "containers", "ephemeralContainers"]
                some container in input.review.object.spec[field]
                not allowed(container.image)
                msg := sprintf("container %v pulls %v from a registry that is not allowed", [container.name, container.image])
              }

              # The slash keeps a host that merely starts like an allowed one from passing.
              allowed(image) if {
                some registry in input.parameters.registries
                startswith(image, concat("", [trim_suffix(registry, "/"), "/"]))
              }
