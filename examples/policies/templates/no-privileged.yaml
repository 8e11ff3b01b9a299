apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: noprivileged
  annotations:
    description: No container of a Pod may run privileged.
spec:
  crd:
    spec:
      names:
        kind: NoPrivileged
  targets:
    - target: admission.k8s.gatekeeper.sh
      code:
        - engine: K8sNativeValidation
          source:
            variables:
              - name: containers
                expression: >-
                  variables.anyObject.spec.?initContainers.orValue([]) +
                  variables.anyObject.spec.?containers.orValue([]) +
                  variables.anyObject.spec.?ephemeralContainers.orValue([])
              - name: privileged
                expression: variables.containers.filter(c, c.?securityContext.?privileged.orValue(false) == true)
            validations:
              - expression: size(variables.privileged) == 0
                messageExpression: >-
                  "privileged containers are not allowed: " + variables.privileged.map(c, c.name).join(", ")
