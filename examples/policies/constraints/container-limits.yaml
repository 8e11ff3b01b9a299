apiVersion: constraints.gatekeeper.sh/v1beta1
kind: ContainerLimits
metadata:
  name: container-limits
spec:
  enforcementAction: warn
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Pod]
    excludedNamespaces: [kube-system, gatekeeper-system]
  parameters:
    max:
      cpu: '2'
      memory: 2Gi
