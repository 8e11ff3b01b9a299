{{- $labels := dict "app.kubernetes.io/name" "gatehouse-agent" "app.kubernetes.io/instance" .Release.Name | toJson }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels: {{ $labels }}
spec:
  replicas: 1
  selector:
    matchLabels: {{ $labels }}
  # Not Recreate: if a policy denies the new Pod, the old one must stay to take that policy back.
  strategy: { type: RollingUpdate, rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } }
  template:
    metadata:
      labels: {{ $labels }}
      annotations:
        checksum/hub-ca: {{ sha256sum .Values.hubCa | quote }}
    spec:
      serviceAccountName: {{ .Release.Name }}
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      securityContext: {{ dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") | merge (.Values.podSecurityContext | default dict | deepCopy) | toJson }}
      containers:
        - name: agent
          image: "{{ required "Set image.repository to where you pushed the image" .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          command: [node, dist/agent.js]
          env:
            - { name: GATEHOUSE_URL, value: {{ required "Set hubUrl to the hub's address" .Values.hubUrl | quote }} }
            - { name: GATEHOUSE_TOKEN_FILE, value: /var/run/secrets/gatehouse/token }
            {{- if .Values.allowHttp }}
            - { name: GATEHOUSE_ALLOW_HTTP, value: 'true' }
            {{- end }}
            {{- with .Values.proxyUrl }}
            - { name: GATEHOUSE_PROXY_URL, value: {{ quote . }} }
            {{- end }}
            {{- if .Values.hubCa }}
            - { name: NODE_EXTRA_CA_CERTS, value: /etc/gatehouse/ca.crt }
            {{- end }}
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: token, mountPath: /var/run/secrets/gatehouse, readOnly: true }
            {{- if .Values.hubCa }}
            - { name: hub-ca, mountPath: /etc/gatehouse, readOnly: true }
            {{- end }}
      volumes:
        - { name: token, secret: { secretName: {{ .Values.existingSecret | default .Release.Name | quote }} } }
        {{- if .Values.hubCa }}
        - { name: hub-ca, configMap: { name: {{ .Release.Name }} } }
        {{- end }}
