apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityhostpaths
  annotations:
    description: >-
      Pods must not mount the node's files.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Replace the hostPath volume with an emptyDir, a ConfigMap or a PersistentVolumeClaim.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#baseline
    gatehouse.dev/controls: cis-1.12:5.2.11, pss:hostPathVolumes
spec:
  crd:
    spec:
      names:
        kind: PodSecurityHostPaths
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
        package podsecurityhostpaths

        import data.lib.pods

        violation[{"msg": msg}] {
          volume := pods.pod.spec.volumes[_]
          is_object(volume.hostPath)
          msg := sprintf("volume \"%v\" must not be a hostPath", [object.get(volume, "name", "")])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityHostPaths
metadata:
  name: host-paths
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
  - name: empty-dir
    podSpec:
      volumes: [{ name: data, emptyDir: {} }]
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: host-path
    podSpec:
      volumes: [{ name: data, hostPath: { path: /var } }]
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'volume "data" must not be a hostPath'
