{{- with (.Values.ca).pem }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $.Release.Name }}-ca
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "gatehouse.labels" $ | nindent 4 }}
data:
  ca.crt: {{ quote . }}
{{- end }}
