apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hygieneimagetags
  annotations:
    description: >-
      Images must name a fixed version, so that a restart runs the same code.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Name the image by a release tag or by its digest.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/containers/images/#image-names
    gatehouse.dev/controls: gatehouse:image-tags
spec:
  crd:
    spec:
      names:
        kind: HygieneImageTags
      validation:
        openAPIV3Schema:
          type: object
          properties:
            movingTags:
              type: array
              description: The tags to refuse. An image without a tag counts as latest.
              items: { type: string }
            requireDigest:
              type: boolean
              description: Refuse every image that is not named by its digest.
            exemptImages:
              type: array
              description: Images to leave out. Each is a whole reference, or a prefix that ends in "/*", ":*" or "@*".
              items: { type: string, pattern: '^[^*]+$|^[^*]+[/:@]\*$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hygieneimagetags

        import data.lib.pods

        violation[{"msg": msg}] {
          container := unpinned[_]
          input.parameters.requireDigest == true
          msg := sprintf("%v must name its image by digest", [pods.describe(container)])
        }

        violation[{"msg": msg}] {
          not input.parameters.requireDigest
          container := unpinned[_]
          tag := tag_of(container.image)
          tag == input.parameters.movingTags[_]
          msg := sprintf("%v must not use the moving tag %v", [pods.describe(container), tag])
        }

        unpinned[container] {
          container := pods.containers[_]
          not contains(container.image, "@")
        }

        # A colon before the last slash belongs to the registry's port. An image without a tag is pulled as latest.
        tag_of(image) = tag {
          parts := split(image, "/")
          [_, tag] := split(parts[count(parts) - 1], ":")
        } else = "latest" {
          true
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HygieneImageTags
metadata:
  name: image-tags
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    movingTags: [latest]
    requireDigest: false
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: release
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: digest
    podSpec:
      containers:
        - name: app
          image: app:latest@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
  - name: latest
    podSpec:
      containers: [{ name: app, image: 'app:latest' }]
    messages:
      - 'container "app" must not use the moving tag latest'
  - name: port-and-no-tag
    podSpec:
      containers: [{ name: app, image: 'example.com:5000/app' }]
    messages:
      - 'container "app" must not use the moving tag latest'
  - name: digest-required
    parameters: { requireDigest: true }
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'container "app" must name its image by digest'
