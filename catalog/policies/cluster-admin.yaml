apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hardeningclusteradmin
  annotations:
    description: >-
      Only listed users, groups and service accounts may be bound to cluster-admin.
    gatehouse.dev/severity: critical
    gatehouse.dev/remediation: >-
      Bind a role with just the rights that are needed, or add the subject to allowedSubjects.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/security/rbac-good-practices/
    gatehouse.dev/controls: cis-1.12:5.1.1
spec:
  crd:
    spec:
      names:
        kind: HardeningClusterAdmin
      validation:
        openAPIV3Schema:
          type: object
          properties:
            allowedSubjects:
              type: array
              description: Each is User/NAME, Group/NAME or ServiceAccount/NAMESPACE/NAME.
              items: { type: string, pattern: '^(User|Group|ServiceAccount/[^/]+)/.+$' }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hardeningclusteradmin

        import data.lib.requests

        violation[{"msg": msg}] {
          not requests.is_removal(input.review)
          input.review.object.roleRef.kind == "ClusterRole"
          input.review.object.roleRef.name == "cluster-admin"
          subject := describe(input.review.object.subjects[_])
          not is_allowed(subject)
          msg := sprintf("%v must not be bound to cluster-admin", [subject])
        }

        is_allowed(subject) {
          subject == input.parameters.allowedSubjects[_]
        }

        describe(subject) = sprintf("ServiceAccount/%v/%v", [namespace_of(subject), subject.name]) {
          subject.kind == "ServiceAccount"
        } else = sprintf("%v/%v", [subject.kind, subject.name]) {
          true
        }

        # In a RoleBinding, a service account without a namespace is in the binding's own.
        namespace_of(subject) = subject.namespace {
          subject.namespace != ""
        } else = object.get(input.review.object.metadata, "namespace", "") {
          true
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HardeningClusterAdmin
metadata:
  name: cluster-admin
spec:
  match:
    kinds:
      - { apiGroups: [rbac.authorization.k8s.io], kinds: [RoleBinding, ClusterRoleBinding] }
  parameters:
    allowedSubjects: ['Group/system:masters', 'Group/kubeadm:cluster-admins']
---
apiVersion: gatehouse.dev/v1
kind: Examples
cases:
  - name: masters
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRoleBinding
      metadata: { name: cluster-admin }
      roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
      subjects: [{ kind: Group, name: 'system:masters' }]
  - name: other-role
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRoleBinding
      metadata: { name: ci }
      roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: view }
      subjects: [{ kind: User, name: ci }]
  - name: user
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRoleBinding
      metadata: { name: ci }
      roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
      subjects: [{ kind: User, name: ci }]
    messages:
      - 'User/ci must not be bound to cluster-admin'
  - name: service-account
    object:
      apiVersion: rbac.authorization.k8s.io/v1
      kind: RoleBinding
      metadata: { name: ci, namespace: shop }
      roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
      subjects: [{ kind: ServiceAccount, name: ci }]
    messages:
      - 'ServiceAccount/shop/ci must not be bound to cluster-admin'
