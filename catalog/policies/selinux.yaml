apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityselinux
  annotations:
    description: >-
      Pods may use only the SELinux types made for containers, and no SELinux user or role.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove user and role from securityContext.seLinuxOptions, and leave type out or set it to container_t.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: pss:seLinuxOptions
spec:
  crd:
    spec:
      names:
        kind: PodSecuritySELinux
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
        package podsecurityselinux

        import data.lib.pods

        allowed := {"", "container_t", "container_init_t", "container_kvm_t", "container_engine_t"}

        violation[{"msg": msg}] {
          [owner, context] := pods.contexts[_]
          type := context.seLinuxOptions.type
          is_string(type)
          not allowed[type]
          msg := sprintf("%v must not use the SELinux type %v", [owner, type])
        }

        violation[{"msg": msg}] {
          [owner, context] := pods.contexts[_]
          field := ["user", "role"][_]
          value := context.seLinuxOptions[field]
          is_string(value)
          value != ""
          msg := sprintf("%v must not set an SELinux %v", [owner, field])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecuritySELinux
metadata:
  name: selinux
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
  - name: container-type
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            securityContext: { seLinuxOptions: { type: container_t, level: 's0:c1' } },
          },
        ]
  - name: type-and-user
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            securityContext: { seLinuxOptions: { type: spc_t, user: system_u } },
          },
        ]
    messages:
      - 'container "app" must not use the SELinux type spc_t'
      - 'container "app" must not set an SELinux user'
