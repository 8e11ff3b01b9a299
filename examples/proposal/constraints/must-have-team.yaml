apiVersion: constraints.gatekeeper.sh/v1beta1
kind: RequiredLabels
metadata:
  name: must-have-team
spec:
  enforcementAction: deny
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Namespace]
    excludedNamespaces: [kube-system, gatekeeper-system, kube-public, kube-node-lease, default, sandbox-*]
  parameters:
    labels: [team]
