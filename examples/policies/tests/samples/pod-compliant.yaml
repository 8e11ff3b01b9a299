apiVersion: v1
kind: Pod
metadata:
  name: compliant
  namespace: shop
spec:
  containers:
    - name: app
      image: registry.example.com/shop/web:1.4.2
      resources:
        limits:
          cpu: 500m
          memory: 512Mi
