apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityprobehosts
  annotations:
    description: >-
      Probes and lifecycle hooks must not name a host, which would make the kubelet call it for the Pod.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      Remove host from httpGet and tcpSocket. The kubelet then calls the Pod's own address.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: pss:hostProbesAndHostLifecycle
spec:
  crd:
    spec:
      names:
        kind: PodSecurityProbeHosts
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
        package podsecurityprobehosts

        import data.lib.pods

        violation[{"msg": msg}] {
          container := pods.containers[_]
          [field, handler] := handlers_of(container)[_]
          action := ["httpGet", "tcpSocket"][_]
          host := handler[action].host
          is_string(host)
          host != ""
          msg := sprintf("%v must not set %v.%v.host", [pods.describe(container), field, action])
        }

        handlers_of(container) = array.concat(probes, hooks) {
          probes := [[field, container[field]] | field := ["livenessProbe", "readinessProbe", "startupProbe"][_]]
          hooks := [[concat(".", ["lifecycle", field]), container.lifecycle[field]] | field := ["postStart", "preStop"][_]]
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityProbeHosts
metadata:
  name: probe-hosts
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
  - name: own-address
    podSpec:
      containers: [{ name: app, image: 'example.com/app:1', livenessProbe: { httpGet: { port: 80 } } }]
  - name: probe
    podSpec:
      containers:
        [{ name: app, image: 'example.com/app:1', startupProbe: { tcpSocket: { host: db.example.com, port: 80 } } }]
    messages:
      - 'container "app" must not set startupProbe.tcpSocket.host'
  - name: hook
    podSpec:
      containers:
        [
          {
            name: app,
            image: 'example.com/app:1',
            lifecycle: { preStop: { httpGet: { host: db.example.com, port: 80 } } },
          },
        ]
    messages:
      - 'container "app" must not set lifecycle.preStop.httpGet.host'
