apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: requiredlabels
  annotations:
    description: An object must carry every listed label.
spec:
  crd:
    spec:
      names:
        kind: RequiredLabels
      validation:
        openAPIV3Schema:
          type: object
          required: [labels]
          properties:
            labels:
              description: The label keys that must be present.
              type: array
              items:
                type: string
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package requiredlabels

        violation[{"msg": msg, "details": {"missing": missing}}] {
          wanted := {key | key := input.parameters.labels[_]}
          present := {key | input.review.object.metadata.labels[key]}
          missing := wanted - present
          count(missing) > 0
          msg := sprintf("you must provide labels: %v", [missing])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: RequiredLabels
metadata:
  name: ns-must-have-gatekeeper
spec:
  enforcementAction: deny
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Namespace]
    excludedNamespaces: [kube-system, gatekeeper-system]
  parameters:
    labels: [gatekeeper]
---
apiVersion: mutations.gatekeeper.sh/v1
kind: AssignMetadata
metadata:
  name: default-owner
spec:
  match:
    kinds:
      - apiGroups: ['']
        kinds: [Namespace]
    excludedNamespaces: [kube-system, gatekeeper-system]
  location: metadata.labels.owner
  parameters:
    assign:
      value: platform
