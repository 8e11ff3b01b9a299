# A Pod that meets the restricted level of the Pod Security Standards.
apiVersion: v1
kind: Pod
metadata:
  name: restricted
spec:
  securityContext:
    runAsNonRoot: true
    seccompProfile:
      type: RuntimeDefault
  containers:
    - name: web
      image: nginxinc/nginx-unprivileged:1.29
      securityContext:
        allowPrivilegeEscalation: false
        capabilities:
          drop: [ALL]
