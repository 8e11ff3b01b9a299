apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hardeningdefaultnamespace
  annotations:
    description: >-
      Workloads, Services and Ingresses must not live in the default namespace, where they share rights and quotas by
      accident.
    gatehouse.dev/severity: low
    gatehouse.dev/remediation: >-
      Create a namespace for the application, and set metadata.namespace.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/overview/working-with-objects/namespaces/
    gatehouse.dev/controls: cis-1.12:5.6.4
spec:
  crd:
    spec:
      names:
        kind: HardeningDefaultNamespace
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
        package hardeningdefaultnamespace

        import data.lib.images

        violation[{"msg": msg}] {
          not exists_already(input.review)
          resource := input.review.object
          resource.metadata.namespace == "default"
          not is_api_service(resource)
          not images.all_exempt(containers)
          msg := sprintf("the %v must not be in the default namespace", [resource.kind])
        }

        # An object cannot change its namespace, so refusing an update would only keep it from being wound down.
        exists_already(review) {
          review.operation == ["UPDATE", "DELETE"][_]
        }

        is_api_service(resource) {
          resource.kind == "Service"
          resource.metadata.name == "kubernetes"
        }

        containers[container] {
          path := [["spec"], ["spec", "template", "spec"], ["spec", "jobTemplate", "spec", "template", "spec"]][_]
          spec := object.get(input.review.object, path, {})
          container := spec[["containers", "initContainers"][_]][_]
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HardeningDefaultNamespace
metadata:
  name: default-namespace
spec:
  match:
    kinds:
      - { apiGroups: [''], kinds: [Pod, Service] }
      - { apiGroups: [apps], kinds: [Deployment, StatefulSet, DaemonSet] }
      - { apiGroups: [batch], kinds: [Job, CronJob] }
      - { apiGroups: [networking.k8s.io], kinds: [Ingress] }
  parameters:
    exemptImages: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
parameters: { exemptImages: [example.com/agents/*] }
cases:
  - name: own-namespace
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: default
    object:
      apiVersion: v1
      kind: Pod
      metadata: { name: app, namespace: default }
      spec:
        containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not be in the default namespace'
  - name: api-service
    object:
      apiVersion: v1
      kind: Service
      metadata: { name: kubernetes, namespace: default }
  - name: exempt-image
    object:
      apiVersion: apps/v1
      kind: DaemonSet
      metadata: { name: agent, namespace: default }
      spec:
        template:
          spec:
            containers: [{ name: app, image: 'example.com/agents/node:1' }]
