{{- if not .Values.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
stringData:
  token: {{ required "Set token, or existingSecret, to the token from registering the cluster" .Values.token | quote }}
{{- end }}
{{- with .Values.hubCa }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $.Release.Name }}
  namespace: {{ $.Release.Namespace }}
data:
  ca.crt: {{ quote . }}
{{- end }}
