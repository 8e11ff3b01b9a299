apiVersion: constraints.gatekeeper.sh/v1beta1
kind: UniqueIngressHost
metadata:
  name: unique-ingress-host
spec:
  enforcementAction: dryrun
  match:
    kinds:
      - apiGroups: [networking.k8s.io]
        kinds: [Ingress]
    excludedNamespaces: [kube-system, gatekeeper-system]
