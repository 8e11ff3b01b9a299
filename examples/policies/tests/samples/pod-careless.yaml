apiVersion: v1
kind: Pod
metadata:
  name: careless
  namespace: shop
spec:
  containers:
    - name: app
      image: registry.example.com.lookalike.example.com:5000/shop/web
      securityContext:
        privileged: true
