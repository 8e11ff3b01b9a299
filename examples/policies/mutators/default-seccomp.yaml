# One mutator for three shapes. `gatehouse render` prints the plain mutators that a cluster receives.
apiVersion: mutations.gatekeeper.sh/v1
kind: Assign
metadata:
  name: default-seccomp
spec:
  match:
    scope: Namespaced
    excludedNamespaces: [kube-system, gatekeeper-system]
  applyTo:
    - groups: ['']
      versions: [v1]
      kinds: [Pod]
      # A running Pod's security context cannot change.
      operations: [CREATE]
      location: spec.securityContext.seccompProfile
      pathTests:
        - subPath: spec.securityContext.seccompProfile
          condition: MustNotExist
    - groups: [apps]
      versions: [v1]
      kinds: [Deployment, StatefulSet, DaemonSet]
      location: spec.template.spec.securityContext.seccompProfile
      pathTests:
        - subPath: spec.template.spec.securityContext.seccompProfile
          condition: MustNotExist
    - groups: [batch]
      versions: [v1]
      kinds: [CronJob]
      location: spec.jobTemplate.spec.template.spec.securityContext.seccompProfile
      pathTests:
        - subPath: spec.jobTemplate.spec.template.spec.securityContext.seccompProfile
          condition: MustNotExist
  parameters:
    assign:
      value:
        type: RuntimeDefault
