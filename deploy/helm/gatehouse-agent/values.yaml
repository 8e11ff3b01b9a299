image:
  # Required: where you pushed the image built from deploy/Dockerfile.
  repository: ''
  # The chart's appVersion unless given.
  tag: ''
imagePullSecrets: []

# Required.
hubUrl: ''
# Lets hubUrl be plain HTTP.
allowHttp: false
# An HTTP proxy on the way to the hub.
proxyUrl: ''
# PEM, if the hub's certificate is not from a public authority.
hubCa: ''

# The cluster's token, or else the name of a Secret that holds it under the key `token`.
token: ''
existingSecret: ''

# More kinds for the inventory, to list and watch: [{ apiGroups: [cert-manager.io], resources: [certificates] }]
extraInventory: []

# Added to the Pod's, which names no user: OpenShift assigns its own, and elsewhere the image's 1000 counts.
podSecurityContext: {}

resources:
  requests: { cpu: 20m, memory: 128Mi }
  limits: { cpu: '1', memory: 256Mi }
nodeSelector: {}
tolerations: []
