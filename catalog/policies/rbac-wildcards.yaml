apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hardeningrbacwildcards
  annotations:
    description: >-
      Roles must name their API groups, resources and verbs, since "*" also grants whatever is installed later.
    gatehouse.dev/severity: high
    gatehouse.dev/remediation: >-
      Replace "*" with the API groups, resources and verbs that are used.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/rbac-good-practices/
    gatehouse.dev/controls: cis-1.12:5.1.3
spec:
  crd:
    spec:
      names:
        kind: HardeningRbacWildcards
      validation:
        openAPIV3Schema:
          type: object
          properties:
            exemptClusterRoles:
              type: array
              description: The exact names of the ClusterRoles to leave out.
              items: { type: string }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hardeningrbacwildcards

        import data.lib.requests

        violation[{"msg": msg}] {
          not requests.is_removal(input.review)
          not is_exempt
          field := ["apiGroups", "resources", "verbs"][_]
          input.review.object.rules[_][field][_] == "*"
          msg := sprintf("the role must not have \"*\" among its %v", [field])
        }

        is_exempt {
          input.review.object.kind == "ClusterRole"
          input.review.object.metadata.name == input.parameters.exemptClusterRoles[_]
        }

        # A controller copies an aggregated role's rules from other roles, which are judged themselves.
        is_exempt {
          input.review.object.kind == "ClusterRole"
          input.review.object.aggregationRule.clusterRoleSelectors[_]
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HardeningRbacWildcards
metadata:
  name: rbac-wildcards
spec:
  match:
    kinds:
      - { apiGroups: [rbac.authorization.k8s.io], kinds: [Role, ClusterRole] }
  parameters:
    exemptClusterRoles:
      - cluster-admin
      - gatehouse-agent
      - gatekeeper-manager-role
      - system:controller:disruption-controller
      - system:controller:generic-garbage-collector
      - system:controller:horizontal-pod-autoscaler
      - system:controller:namespace-controller
      - system:controller:resourcequota-controller
      - system:controller:storage-version-migrator-controller
      - system:kube-controller-manager
      - system:kubelet-api-admin
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: named
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: Role
      metadata: { name: reader, namespace: shop }
      rules: [{ apiGroups: [''], resources: [pods], verbs: [get] }]
  - name: wildcard
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRole
      metadata: { name: 'system:mine' }
      rules: [{ apiGroups: [''], resources: ['*'], verbs: [get] }]
    messages:
      - 'the role must not have "*" among its resources'
  - name: built-in
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRole
      metadata: { name: cluster-admin }
      rules: [{ apiGroups: ['*'], resources: ['*'], verbs: ['*'] }]
  - name: role-with-an-exempt-name
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: Role
      metadata: { name: cluster-admin, namespace: shop }
      rules: [{ apiGroups: [''], resources: [pods], verbs: ['*'] }]
    messages:
      - 'the role must not have "*" among its verbs'
