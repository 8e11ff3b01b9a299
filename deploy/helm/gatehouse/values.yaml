image:
  # Required: where you pushed the image built from deploy/Dockerfile.
  repository: ''
  # The chart's appVersion unless given.
  tag: ''
imagePullSecrets: []

# Required: where people and agents reach the hub, such as https://gatehouse.example.com.
publicUrl: ''

# Required: a Secret with DATABASE_URL, GATEHOUSE_ENCRYPTION_KEY, GATEHOUSE_ADMIN_TOKEN and, if wanted, REDIS_URL.
# Each of its keys becomes a setting.
existingSecret: ''

# Further settings, by name. Behind an ingress, set GATEHOUSE_TRUSTED_PROXIES to its CIDRs.
env:
  # A stopping Pod keeps serving for this long, while its Service lets go of it.
  GATEHOUSE_SHUTDOWN_DELAY_SECONDS: 5
  # Otherwise it follows the node's cores. Add 1Gi to both memory limits for each further thread.
  GATEHOUSE_ENGINE_THREADS: 2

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

# For the host of publicUrl. It must let a request stay silent for 60 seconds, and pass WebSockets.
ingress:
  enabled: false
  className: ''
  annotations: {}
  tlsSecret: ''

podAnnotations: {}
nodeSelector: {}
tolerations: []
