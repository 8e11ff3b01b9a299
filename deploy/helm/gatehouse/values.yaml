image:
  # Required: where you pushed the image built from deploy/Dockerfile.
  repository: ''
  # The chart's appVersion unless given.
  tag: ''
imagePullSecrets: []

# Required: where people and agents reach the hub, such as https://gatehouse.example.com.
publicUrl: ''

# Required: a Secret with DATABASE_URL, GATEHOUSE_ENCRYPTION_KEY, GATEHOUSE_ADMIN_TOKEN and, if wanted, REDIS_URL and
# DATABASE_DIRECT_URL. Each of its keys becomes a setting.
existingSecret: ''

# Further settings, by name. Behind an ingress, set GATEHOUSE_TRUSTED_PROXIES to its CIDRs.
env:
  # A stopping Pod keeps serving for this long, while its Service lets go of it.
  GATEHOUSE_SHUTDOWN_DELAY_SECONDS: 5
  # Otherwise it follows the node's cores. Add 1Gi to both memory limits for each further thread.
  GATEHOUSE_ENGINE_THREADS: 2

# Private certificate authorities of Postgres, Redis, OIDC issuers and webhooks. Give one of the first three. The file is
# mounted at /etc/gatehouse/ca/ca.crt, and trusted beside the public authorities.
ca:
  # One or more certificates: --set-file ca.pem=FILE
  pem: ''
  # Restart the Pods when one of these changes.
  existingConfigMap: ''
  existingSecret: ''
  # The key in that ConfigMap or Secret.
  key: ca.crt

# For other files that a setting names, such as a client certificate for Postgres or Redis.
extraVolumes: []
extraVolumeMounts: []

api:
  replicas: 2
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 3Gi }
worker:
  replicas: 2
  resources:
    requests: { cpu: 500m, memory: 768Mi }
    limits: { memory: 3Gi }

service:
  ipFamilyPolicy: PreferDualStack

# For the host of publicUrl. It must let a request stay silent for 60 seconds, and pass WebSockets.
ingress:
  enabled: false
  className: ''
  annotations: {}
  tlsSecret: ''

monitoring:
  # A PodMonitor and a PrometheusRule, which need the Prometheus Operator.
  podMonitor: false
  alerts: false
  # Labels for both, by which your Prometheus picks them, such as { release: kube-prometheus-stack }.
  labels: {}
  # The label matchers that pick this installation's series. namespace="<the release's>" unless given.
  selector: ''
  # Names from files/alerts.yaml to leave out.
  disabledAlerts: []
  # A ConfigMap with files/dashboard.json, for Grafana's sidecar.
  dashboard: false
  # grafana_dashboard: '1' unless given.
  dashboardLabels: {}

# Added to the Pod's, which names no user: OpenShift assigns its own, and elsewhere the image's 1000 counts.
podSecurityContext: {}

podAnnotations: {}
nodeSelector: {}
tolerations: []
