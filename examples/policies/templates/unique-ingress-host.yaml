apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: uniqueingresshost
  annotations:
    description: An Ingress may not claim a host that an Ingress in another namespace serves.
    metadata.gatekeeper.sh/requires-sync-data: |
      "[[{"groups": ["networking.k8s.io"], "versions": ["v1"], "kinds": ["Ingress"]}]]"
spec:
  crd:
    spec:
      names:
        kind: UniqueIngressHost
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: Rego
          source:
            version: v1
            rego: |
              package uniqueingresshost

              violation contains {"msg": msg} if {
                some rule in input.review.object.spec.rules
                other := data.inventory.namespace[namespace]["networking.k8s.io/v1"].Ingress[name]
                namespace != input.review.object.metadata.namespace
                other.spec.rules[_].host == rule.host
                msg := sprintf("host %v is already served by %v/%v", [rule.host, namespace, name])
              }
