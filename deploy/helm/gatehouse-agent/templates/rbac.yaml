{{- $write := "[get, list, watch, create, update, patch, delete]" }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-policies
rules:
  - { apiGroups: [templates.gatekeeper.sh], resources: [constrainttemplates], verbs: {{ $write }} }
  - { apiGroups: [constraints.gatekeeper.sh], resources: ['*'], verbs: {{ $write }} }
  - { apiGroups: [mutations.gatekeeper.sh], resources: [assign, assignimage, assignmetadata, modifyset], verbs: {{ $write }} }
  - { apiGroups: [expansion.gatekeeper.sh], resources: [expansiontemplate], verbs: {{ $write }} }
  - { apiGroups: [syncset.gatekeeper.sh], resources: [syncsets], verbs: {{ $write }} }
  - { apiGroups: [config.gatekeeper.sh], resources: [configs], verbs: {{ $write }} }
  - { apiGroups: [externaldata.gatekeeper.sh], resources: [providers], verbs: {{ $write }} }
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    verbs: [list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-inventory
rules:
  - apiGroups: ['']
    resources: [configmaps, endpoints, limitranges, namespaces, nodes, persistentvolumeclaims, persistentvolumes, pods,
      podtemplates, replicationcontrollers, resourcequotas, serviceaccounts, services]
    verbs: [list, watch]
  - apiGroups: [apps]
    resources: [daemonsets, deployments, replicasets, statefulsets]
    verbs: [list, watch]
  - apiGroups: [autoscaling, batch, discovery.k8s.io, gateway.networking.k8s.io, networking.k8s.io, node.k8s.io, policy,
      rbac.authorization.k8s.io, scheduling.k8s.io, storage.k8s.io]
    resources: ['*']
    verbs: [list, watch]
  {{- range .Values.extraInventory }}
  - { apiGroups: {{ toJson .apiGroups }}, resources: {{ toJson .resources }}, verbs: [list, watch] }
  {{- end }}
{{- range $role := list "policies" "inventory" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $.Release.Name }}-{{ $role }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $.Release.Name }}-{{ $role }} }
subjects:
  - { kind: ServiceAccount, name: {{ $.Release.Name }}, namespace: {{ $.Release.Namespace }} }
{{- end }}
