apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: podsecurityvolumetypes
  annotations:
    description: >-
      Pods may mount only the cluster's own storage and configuration, and nothing of the node or the network
      directly.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Reach the storage through a PersistentVolumeClaim or a CSI driver.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/pod-security-standards/#restricted
    gatehouse.dev/controls: cis-1.12:5.2.11, pss:restrictedVolumes
spec:
  crd:
    spec:
      names:
        kind: PodSecurityVolumeTypes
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
        package podsecurityvolumetypes

        import data.lib.pods

        allowed := {
          "configMap", "csi", "downwardAPI", "emptyDir", "ephemeral",
          "image", "persistentVolumeClaim", "projected", "secret",
        }

        # A volume with nothing but a name is an emptyDir.
        violation[{"msg": msg}] {
          volume := pods.pod.spec.volumes[_]
          is_object(volume[type])
          not allowed[type]
          msg := sprintf("volume \"%v\" must not be of the type %v", [object.get(volume, "name", ""), type])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: PodSecurityVolumeTypes
metadata:
  name: volume-types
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
  - name: claim
    podSpec:
      volumes: [{ name: data, persistentVolumeClaim: { claimName: data } }, { name: scratch }]
      containers: [{ name: app, image: 'example.com/app:1' }]
  - name: nfs
    podSpec:
      volumes: [{ name: data, nfs: { server: files.example.com, path: / } }]
      containers: [{ name: app, image: 'example.com/app:1' }]
    messages:
      - 'volume "data" must not be of the type nfs'
