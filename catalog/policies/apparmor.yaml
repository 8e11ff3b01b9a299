apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityapparmor
  annotations:
    description: >-
      Pods must not switch AppArmor off.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove the setting, or choose the profile RuntimeDefault or Localhost.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: pss:appArmorProfile
spec:
  crd:
    spec:
      names:
        kind: PodSecurityAppArmor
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
        package podsecurityapparmor

        import data.lib.pods

        allowed := {"RuntimeDefault", "Localhost"}

        violation[{"msg": msg}] {
          [owner, context] := pods.contexts[_]
          profile := context.appArmorProfile.type
          not allowed[profile]
          msg := sprintf("%v must not use the AppArmor profile %v", [owner, profile])
        }

        violation[{"msg": msg}] {
          profile := pods.pod.metadata.annotations[key]
          prefix := "container.apparmor.security.beta.kubernetes.io/"
          startswith(key, prefix)
          not is_exempt(trim_prefix(key, prefix))
          not regex.match(`^$|^runtime/default$|^localhost/`, profile)
          msg := sprintf("the annotation %v must not be %v", [key, profile])
        }

        is_exempt(name) {
          container := pods.all_containers[_]
          container.name == name
          not pods.containers[container]
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityAppArmor
metadata:
  name: apparmor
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
  - name: runtime-default
    podSpec:
      containers:
        [{ name: app, image: 'example.com/app:1', securityContext: { appArmorProfile: { type: RuntimeDefault } } }]
  - name: unconfined
    podSpec:
      securityContext: { appArmorProfile: { type: Unconfined } }
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not use the AppArmor profile Unconfined'
  - name: annotation
    object:
      apiVersion: v1
      kind: Pod
      metadata:
        name: app
        namespace: shop
        annotations: { container.apparmor.security.beta.kubernetes.io/app: unconfined }
      spec:
        containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the annotation container.apparmor.security.beta.kubernetes.io/app must not be unconfined'
