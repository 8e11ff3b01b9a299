apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hygieneregistries
  annotations:
    description: >-
      Images must come from registries that you trust. The list starts with the large public ones: narrow it to your
      own.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Copy the image to an allowed registry, and name it there.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/containers/images/#image-names
    gatehouse.dev/controls: gatehouse:registries
spec:
  crd:
    spec:
      names:
        kind: HygieneRegistries
      validation:
        openAPIV3Schema:
          type: object
          required: [registries]
          properties:
            registries:
              type: array
              description: Registries, or paths in them, such as registry.example.com or ghcr.io/acme.
              minItems: 1
              items: { type: string, pattern: '^[^*@ ]+$' }
            exemptImages:
              type: array
              description: Images to leave out. Each is a whole reference, or a prefix that ends in "/*", ":*" or "@*".
              items: { type: string, pattern: '^[^*]+$|^[^*]+[/:@]\*$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hygieneregistries

        import data.lib.pods

        violation[{"msg": msg}] {
          container := pods.containers[_]
          name := full_name(container.image)
          not is_allowed(name)
          msg := sprintf("%v must not use %v, which is from no allowed registry", [pods.describe(container), name])
        }

        # Whole path segments are compared, so example.com does not allow example.com.example.org.
        is_allowed(name) {
          registry := trim_suffix(input.parameters.registries[_], "/")
          startswith(concat("", [name, "/"]), concat("", [registry, "/"]))
        }

        # The repository as a runtime resolves it: nginx:1 is docker.io/library/nginx.
        full_name(image) = name {
          repository := regex.replace(split(image, "@")[0], `:[^/]*$`, "")
          name := regex.replace(with_registry(repository), `^docker\.io/([^/]+)$`, "docker.io/library/$1")
        }

        with_registry(repository) = repository {
          regex.match(`^([^/]*[.:A-Z][^/]*|localhost)/`, repository)
        } else = concat("/", ["docker.io", repository]) {
          true
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HygieneRegistries
metadata:
  name: registries
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod] }
  parameters:
    registries: [docker.io, gcr.io, ghcr.io, mcr.microsoft.com, public.ecr.aws, quay.io, registry.k8s.io]
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
parameters: { registries: [example.com, docker.io/library/] }
cases:
  - name: allowed
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: short-name
    podSpec:
      containers: [{ name: app, image: 'nginx:1' }]
  - name: other-account
    podSpec:
      containers: [{ name: app, image: 'someone/nginx:1' }]
    messages:
      - 'container "app" must not use docker.io/someone/nginx, which is from no allowed registry'
  - name: look-alike
    podSpec:
      containers: [{ name: app, image: 'example.com.example.org/app:1' }]
    messages:
      - 'container "app" must not use example.com.example.org/app, which is from no allowed registry'
