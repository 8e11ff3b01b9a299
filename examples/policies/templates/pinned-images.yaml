apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: pinnedimages
  annotations:
    description: Every image of a Pod must name a digest, or a tag that does not move.
spec:
  crd:
    spec:
      names:
        kind: PinnedImages
      validation:
        openAPIV3Schema:
          type: object
          default: {}
          properties:
            movingTags:
              description: Tags that do not count as pinned. An image without a tag has the tag latest.
              type: array
              default: [latest]
              items:
                type: string
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package pinnedimages

              violation contains {"msg": msg} if {
                some field in ["initContainers", "containers", "ephemeralContainers"]
                some container in input.review.object.spec[field]
                not contains(container.image, "@")
                tag := tag_of(container.image)
                tag in input.parameters.movingTags
                msg := sprintf("container %v uses the moving tag %v; pin a version or a digest", [container.name, tag])
              }

              # A colon before the last slash belongs to the registry's port.
              tag_of(image) := tag if {
                steps := split(image, "/")
                [_, tag] := split(steps[count(steps) - 1], ":")
              } else := "latest"
