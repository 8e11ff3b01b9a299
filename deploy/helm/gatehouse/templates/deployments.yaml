{{- $url := required "Set publicUrl to the hub's address" .Values.publicUrl }}
{{- $env := merge (deepCopy .Values.env) (dict "GATEHOUSE_PUBLIC_URL" $url "GATEHOUSE_AGENT_IMAGE" (include "gatehouse.image" .)) }}
{{- $annotations := deepCopy .Values.podAnnotations }}
{{- $caVolume := include "gatehouse.caVolume" . }}
{{- if $caVolume }}
{{- $env = merge $env (dict "NODE_EXTRA_CA_CERTS" "/etc/gatehouse/ca/ca.crt") }}
{{- end }}
{{- with (.Values.ca).pem }}
{{- $_ := set $annotations "checksum/ca" (sha256sum .) }}
{{- end }}
{{- range $role := list "api" "worker" }}
{{- $values := get $.Values $role }}
{{- $labels := printf "%s\napp.kubernetes.io/component: %s" (include "gatehouse.labels" $) $role }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $.Release.Name }}-{{ $role }}
  namespace: {{ $.Release.Namespace }}
  labels: {{- $labels | nindent 4 }}
spec:
  replicas: {{ $values.replicas }}
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
      annotations: {{ toJson $annotations }}
    spec:
      # The hub has no business with the cluster that it runs in.
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      imagePullSecrets: {{ toJson $.Values.imagePullSecrets }}
      nodeSelector: {{ toJson $.Values.nodeSelector }}
      tolerations: {{ toJson $.Values.tolerations }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- $labels | nindent 14 }}
      securityContext: {{ dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") | merge ($.Values.podSecurityContext | default dict | deepCopy) | toJson }}
      containers:
        - name: {{ $role }}
          image: {{ include "gatehouse.image" $ | quote }}
          command: [node, dist/gatehouse.js, serve, --role, {{ $role }}]
          envFrom:
            - secretRef:
                name: {{ required "Set existingSecret to the Secret with the hub's settings" $.Values.existingSecret | quote }}
          env:
            {{- range $name, $value := $env }}
            - name: {{ $name }}
              {{- /* Helm reads a number as a float, and would print a large one with an exponent. */}}
              value: {{ ternary $value (toJson $value) (kindIs "string" $value) | quote }}
            {{- end }}
          ports:
            - { name: http, containerPort: 4000 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources: {{ toJson $values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
            {{- if $caVolume }}
            - { name: ca, mountPath: /etc/gatehouse/ca, readOnly: true }
            {{- end }}
            {{- range $.Values.extraVolumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - { name: data, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
        {{- with $caVolume }}
        - {{ . }}
        {{- end }}
        {{- range $.Values.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $.Release.Name }}-{{ $role }}
  namespace: {{ $.Release.Namespace }}
  labels: {{- $labels | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- $labels | nindent 6 }}
{{- end }}
