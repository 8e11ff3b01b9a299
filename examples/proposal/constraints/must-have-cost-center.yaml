apiVersion: constraints.gatekeeper.sh/v1beta1
kind: RequiredLabels
metadata:
  name: must-have-cost-center
spec:
  enforcementAction: dryrun
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Namespace]
    excludedNamespaces: [kube-system, gatekeeper-system, kube-public, kube-node-lease, default, sandbox-*]
  parameters:
    labels: [cost-center]
