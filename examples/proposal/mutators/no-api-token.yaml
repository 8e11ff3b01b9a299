# A workload that needs the Kubernetes API says so with automountServiceAccountToken: true.
apiVersion: mutations.gatekeeper.sh/v1
kind: Assign
metadata:
  name: no-api-token
spec:
  match:
    scope: Namespaced
    namespaceSelector:
      matchLabels:
        tier: critical
    excludedNamespaces: [kube-system, gatekeeper-system]
  applyTo:
    - groups: [apps]
      versions: [v1]
      kinds: [Deployment, StatefulSet]
  location: spec.template.spec.automountServiceAccountToken
  parameters:
    pathTests:
      - subPath: spec.template.spec.automountServiceAccountToken
        condition: MustNotExist
    assign:
      value: false
