{{- define "gatehouse.image" -}}
{{ required "Set image.repository to where you pushed the image" .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "gatehouse.labels" -}}
app.kubernetes.io/name: gatehouse
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- /* The volume with the certificate authorities, or nothing. Only the one key is mounted: a Secret may hold ca.key too. */}}
{{- define "gatehouse.caVolume" -}}
{{- $ca := .Values.ca | default dict }}
{{- $items := list (dict "key" ($ca.key | default "ca.crt") "path" "ca.crt") }}
{{- if gt (len (compact (list $ca.pem $ca.existingConfigMap $ca.existingSecret))) 1 }}
{{- fail "Set only one of ca.pem, ca.existingConfigMap and ca.existingSecret" }}
{{- else if $ca.existingSecret }}
{{- toJson (dict "name" "ca" "secret" (dict "secretName" $ca.existingSecret "items" $items)) }}
{{- else if $ca.existingConfigMap }}
{{- toJson (dict "name" "ca" "configMap" (dict "name" $ca.existingConfigMap "items" $items)) }}
{{- else if contains "-----BEGIN CERTIFICATE-----" ($ca.pem | default "") }}
{{- toJson (dict "name" "ca" "configMap" (dict "name" (printf "%s-ca" .Release.Name))) }}
{{- else if $ca.pem }}
{{- fail "ca.pem holds no PEM certificate. To read a file, use --set-file ca.pem=FILE" }}
{{- end }}
{{- end }}
