{{- /* `helm upgrade --reuse-values` gives the chart no defaults for values that the installed release lacked. */}}
{{- $monitoring := .Values.monitoring | default dict }}
{{- $labels := include "gatehouse.labels" . | fromYaml }}
{{- if $monitoring.podMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (dict) ($monitoring.labels | default dict) $labels | toJson }}
spec:
  selector:
    matchLabels: {{- include "gatehouse.labels" . | nindent 6 }}
  podMetricsEndpoints:
    - { port: http, path: /metrics }
{{- end }}
{{- if $monitoring.alerts }}
{{- $selector := $monitoring.selector | default (printf "namespace=%q" .Release.Namespace) | replace "$" "$$" }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (dict) ($monitoring.labels | default dict) $labels | toJson }}
spec:
  groups:
    {{- range (.Files.Get "files/alerts.yaml" | fromYaml).groups }}
    - name: {{ .name }}
      rules:
        {{- range .rules }}
        {{- if not (has .alert $monitoring.disabledAlerts) }}
        - {{ set . "expr" (regexReplaceAll "(gatehouse_\\w+\\{)" .expr (printf "${1}%s," $selector)) | toJson }}
        {{- end }}
        {{- end }}
    {{- end }}
{{- end }}
{{- if $monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-dashboard
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (dict) ($monitoring.dashboardLabels | default (dict "grafana_dashboard" "1")) $labels | toJson }}
data:
  gatehouse.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
