apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "gatehouse.labels" . | nindent 4 }}
spec:
  ipFamilyPolicy: {{ (.Values.service).ipFamilyPolicy | default "PreferDualStack" }}
  selector: {{- include "gatehouse.labels" . | nindent 4 }}
    app.kubernetes.io/component: api
  ports:
    - { name: http, port: 80, targetPort: http }
