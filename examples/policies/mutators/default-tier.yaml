# AssignMetadata never overwrites, so a Namespace that names its own tier keeps it.
apiVersion: mutations.gatekeeper.sh/v1
kind: AssignMetadata
metadata:
  name: default-tier
spec:
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Namespace]
    excludedNamespaces: [kube-system, gatekeeper-system, kube-public, kube-node-lease, default]
  location: metadata.labels.tier
  parameters:
    assign:
      value: standard
