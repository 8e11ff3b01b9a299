apiVersion: v1
kind: Pod
metadata:
  name: oversized
  namespace: shop
spec:
  containers:
    - name: app
      image: legacy.example.com/shop/web:latest
      resources:
        limits:
          cpu: 1
          memory: 8Gi
