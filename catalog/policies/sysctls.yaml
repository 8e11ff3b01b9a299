apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecuritysysctls
  annotations:
    description: >-
      Pods may set only the kernel parameters that cannot affect their neighbours.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove the entry from securityContext.sysctls, and tune the node instead.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: pss:sysctls
spec:
  crd:
    spec:
      names:
        kind: PodSecuritySysctls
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
        package podsecuritysysctls

        import data.lib.pods

        allowed := {
          "kernel.shm_rmid_forced",
          "net.ipv4.ip_local_port_range",
          "net.ipv4.ip_local_reserved_ports",
          "net.ipv4.ip_unprivileged_port_start",
          "net.ipv4.ping_group_range",
          "net.ipv4.tcp_fin_timeout",
          "net.ipv4.tcp_keepalive_intvl",
          "net.ipv4.tcp_keepalive_probes",
          "net.ipv4.tcp_keepalive_time",
          "net.ipv4.tcp_rmem",
          "net.ipv4.tcp_syncookies",
          "net.ipv4.tcp_wmem",
        }

        violation[{"msg": msg}] {
          name := pods.pod.spec.securityContext.sysctls[_].name
          not allowed[name]
          msg := sprintf("the Pod must not set the sysctl %v", [name])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecuritySysctls
metadata:
  name: sysctls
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
  - name: safe
    podSpec:
      securityContext: { sysctls: [{ name: net.ipv4.tcp_syncookies, value: '1' }] }
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: unsafe
    podSpec:
      securityContext: { sysctls: [{ name: kernel.msgmax, value: '1' }] }
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'the Pod must not set the sysctl kernel.msgmax'
