# kubectl get namespaces,deployments,replicasets,statefulsets,cronjobs,pods,ingresses -A -o yaml
apiVersion: v1
items:
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-08T10:58:21Z'
      labels:
        kubernetes.io/metadata.name: analytics
        team: data
        tier: standard
      name: analytics
      resourceVersion: '3280234'
      uid: 939a4d32-0d6a-4a16-aa3a-bbba7d08c5a8
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-12T01:43:08Z'
      labels:
        kubernetes.io/metadata.name: default
      name: default
      resourceVersion: '14695790'
      uid: d3182ce0-3d6e-4cc3-ab57-58e01eba5359
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-15T02:49:59Z'
      labels:
        kubernetes.io/metadata.name: gatekeeper-system
      name: gatekeeper-system
      resourceVersion: '16069567'
      uid: 5e27d7f5-33bf-405b-af5f-d367326de252
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-12T17:48:58Z'
      labels:
        kubernetes.io/metadata.name: kube-node-lease
      name: kube-node-lease
      resourceVersion: '5740259'
      uid: e7fa8a57-96e3-43d1-a666-569dedc9a5f2
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-01T07:20:39Z'
      labels:
        kubernetes.io/metadata.name: kube-public
      name: kube-public
      resourceVersion: '12943822'
      uid: 146747c5-81ce-48cd-a13b-9ed4e4b39695
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-06T04:03:05Z'
      labels:
        kubernetes.io/metadata.name: kube-system
      name: kube-system
      resourceVersion: '13784065'
      uid: 9138f9d2-5401-4643-a68e-23990e4c35f2
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-08T17:05:37Z'
      labels:
        cost-center: cc-200
        kubernetes.io/metadata.name: monitoring
        tier: standard
      name: monitoring
      resourceVersion: '948639'
      uid: 6bf0610e-799f-49b4-a4cf-ae9881ec0a06
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-08T13:44:44Z'
      labels:
        cost-center: cc-120
        kubernetes.io/metadata.name: payments
        team: payments
        tier: critical
      name: payments
      resourceVersion: '5650808'
      uid: bbc14c56-3978-484b-a7d8-e63775fc14d5
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-07T16:18:35Z'
      labels:
        cost-center: cc-110
        kubernetes.io/metadata.name: shop
        team: storefront
        tier: critical
      name: shop
      resourceVersion: '3712707'
      uid: 56e55b38-a6c3-448d-a038-13a661e04186
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-20T15:36:56Z'
      labels:
        app.kubernetes.io/name: dns
      name: dns
      namespace: kube-system
      resourceVersion: '5326600'
      uid: efdb9851-4708-4cf8-a078-9bc9e765d13d
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: dns
      template:
        metadata:
          labels:
            app.kubernetes.io/name: dns
        spec:
          containers:
            - image: vendor.example.com/dns:1.12.1
              name: dns
              resources: {}
          securityContext: {}
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-18T12:49:28Z'
      labels:
        app.kubernetes.io/name: node-probe
      name: node-probe
      namespace: monitoring
      resourceVersion: '4586392'
      uid: 9db45845-fb98-4e86-aead-87d8be2e8290
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: node-probe
      template:
        metadata:
          labels:
            app.kubernetes.io/name: node-probe
        spec:
          containers:
            - image: vendor.example.com/probe:0.9.3
              name: node-probe
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
              securityContext:
                privileged: true
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-14T05:53:41Z'
      labels:
        app.kubernetes.io/name: gateway
      name: gateway
      namespace: payments
      resourceVersion: '16249116'
      uid: 3552e5f7-f11c-4391-a13a-c4098ed53b72
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway
        spec:
          containers:
            - image: registry.example.com/payments/gateway:9.3.1
              name: gateway
              resources:
                limits:
                  cpu: '1'
                  memory: 1Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-14T17:56:02Z'
      labels:
        app.kubernetes.io/name: cart
      name: cart
      namespace: shop
      resourceVersion: '8893775'
      uid: 0dfc3287-b54f-451e-a080-9f69e5b6109a
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: cart
      template:
        metadata:
          labels:
            app.kubernetes.io/name: cart
        spec:
          containers:
            - image: registry.example.com/shop/cart:3.0.1
              name: cart
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-14T10:38:55Z'
      labels:
        app.kubernetes.io/name: holiday-queue
      name: holiday-queue
      namespace: shop
      resourceVersion: '14359304'
      uid: fd95bfdb-1b08-4d47-af65-4dfe0d25fc9f
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: holiday-queue
      template:
        metadata:
          labels:
            app.kubernetes.io/name: holiday-queue
        spec:
          containers:
            - image: legacy.example.com/shop/queue:1.2.0
              name: holiday-queue
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status: {}
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-18T13:45:54Z'
      labels:
        app.kubernetes.io/name: web
      name: web
      namespace: shop
      resourceVersion: '13237414'
      uid: 11c192c9-fca6-4292-a336-d73d44e8bbca
    spec:
      replicas: 3
      selector:
        matchLabels:
          app.kubernetes.io/name: web
      template:
        metadata:
          labels:
            app.kubernetes.io/name: web
        spec:
          containers:
            - image: registry.example.com/shop/web:4.18.2
              name: web
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 3
      replicas: 3
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-03T08:42:55Z'
      labels:
        app.kubernetes.io/name: dns
        pod-template-hash: whdwg2mgh5
      name: dns-whdwg2mgh5
      namespace: kube-system
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: dns
          uid: efdb9851-4708-4cf8-a078-9bc9e765d13d
      resourceVersion: '16259910'
      uid: 2a7a8ff8-1b46-418b-ad9e-ae6ee85b0987
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: dns
          pod-template-hash: whdwg2mgh5
      template:
        metadata:
          labels:
            app.kubernetes.io/name: dns
            pod-template-hash: whdwg2mgh5
        spec:
          containers:
            - image: vendor.example.com/dns:1.12.1
              name: dns
              resources: {}
          securityContext: {}
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-09T14:40:13Z'
      labels:
        app.kubernetes.io/name: node-probe
        pod-template-hash: vlm7chvn9x
      name: node-probe-vlm7chvn9x
      namespace: monitoring
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: node-probe
          uid: 9db45845-fb98-4e86-aead-87d8be2e8290
      resourceVersion: '6758498'
      uid: e4ce4d67-2062-4683-ad17-73e6e2d4adaf
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: node-probe
          pod-template-hash: vlm7chvn9x
      template:
        metadata:
          labels:
            app.kubernetes.io/name: node-probe
            pod-template-hash: vlm7chvn9x
        spec:
          containers:
            - image: vendor.example.com/probe:0.9.3
              name: node-probe
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
              securityContext:
                privileged: true
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-12T15:19:29Z'
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: f28glzj2fw
      name: gateway-f28glzj2fw
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: gateway
          uid: 3552e5f7-f11c-4391-a13a-c4098ed53b72
      resourceVersion: '3302875'
      uid: 5bd78132-65db-46ec-af94-e38a0335b9cd
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway
          pod-template-hash: f28glzj2fw
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway
            pod-template-hash: f28glzj2fw
        spec:
          containers:
            - image: registry.example.com/payments/gateway:9.3.1
              name: gateway
              resources:
                limits:
                  cpu: '1'
                  memory: 1Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-16T03:53:14Z'
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: 2prt9wnpf6
      name: cart-2prt9wnpf6
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: cart
          uid: 0dfc3287-b54f-451e-a080-9f69e5b6109a
      resourceVersion: '209136'
      uid: c336aa03-30f0-452d-a033-b2aeb00c5098
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: cart
          pod-template-hash: 2prt9wnpf6
      template:
        metadata:
          labels:
            app.kubernetes.io/name: cart
            pod-template-hash: 2prt9wnpf6
        spec:
          containers:
            - image: registry.example.com/shop/cart:3.0.1
              name: cart
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-13T16:02:19Z'
      labels:
        app.kubernetes.io/name: holiday-queue
        pod-template-hash: knj9nzdz86
      name: holiday-queue-knj9nzdz86
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: holiday-queue
          uid: fd95bfdb-1b08-4d47-af65-4dfe0d25fc9f
      resourceVersion: '5044574'
      uid: 48e18b4c-f95e-4c94-a733-c22e764b1e73
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: holiday-queue
          pod-template-hash: knj9nzdz86
      template:
        metadata:
          labels:
            app.kubernetes.io/name: holiday-queue
            pod-template-hash: knj9nzdz86
        spec:
          containers:
            - image: legacy.example.com/shop/queue:1.2.0
              name: holiday-queue
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      replicas: 0
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-17T10:41:39Z'
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: web
          uid: 11c192c9-fca6-4292-a336-d73d44e8bbca
      resourceVersion: '9014538'
      uid: 74966389-8d0a-45ab-a4bb-b3beed19dec1
    spec:
      replicas: 3
      selector:
        matchLabels:
          app.kubernetes.io/name: web
          pod-template-hash: 997j8dclrr
      template:
        metadata:
          labels:
            app.kubernetes.io/name: web
            pod-template-hash: 997j8dclrr
        spec:
          containers:
            - image: registry.example.com/shop/web:4.18.2
              name: web
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 3
      replicas: 3
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata:
      creationTimestamp: '2026-05-04T09:09:23Z'
      labels:
        app.kubernetes.io/name: warehouse
      name: warehouse
      namespace: analytics
      resourceVersion: '16130609'
      uid: 6780c3f6-2231-4f15-af66-aa4693648f38
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: warehouse
      serviceName: warehouse
      template:
        metadata:
          labels:
            app.kubernetes.io/name: warehouse
        spec:
          containers:
            - image: legacy.example.com/data/warehouse:24.3
              name: warehouse
              resources:
                limits:
                  cpu: '2'
                  memory: 8Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: batch/v1
    kind: CronJob
    metadata:
      creationTimestamp: '2026-05-03T00:17:25Z'
      labels:
        app.kubernetes.io/name: nightly-export
      name: nightly-export
      namespace: analytics
      resourceVersion: '1247430'
      uid: b6041513-08c6-4bfb-af4e-828e64a59aaa
    spec:
      concurrencyPolicy: Forbid
      jobTemplate:
        spec:
          template:
            metadata:
              labels:
                app.kubernetes.io/name: nightly-export
            spec:
              containers:
                - image: registry.example.com/data/export:latest
                  name: nightly-export
                  resources:
                    limits:
                      cpu: 500m
                      memory: 512Mi
              restartPolicy: OnFailure
              securityContext:
                seccompProfile:
                  type: RuntimeDefault
      schedule: 15 7 * * *
    status: {}
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T05:14:31Z'
      generateName: warehouse-
      labels:
        app.kubernetes.io/name: warehouse
      name: warehouse-0
      namespace: analytics
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: StatefulSet
          name: warehouse
          uid: 6780c3f6-2231-4f15-af66-aa4693648f38
      resourceVersion: '8005446'
      uid: 2449b77a-2746-4c69-a6da-c824c252f723
    spec:
      containers:
        - image: legacy.example.com/data/warehouse:24.3
          name: warehouse
          resources:
            limits:
              cpu: '2'
              memory: 8Gi
      nodeName: node-2.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T01:16:37Z'
      generateName: warehouse-
      labels:
        app.kubernetes.io/name: warehouse
      name: warehouse-1
      namespace: analytics
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: StatefulSet
          name: warehouse
          uid: 6780c3f6-2231-4f15-af66-aa4693648f38
      resourceVersion: '7741452'
      uid: 1d11f576-200c-4a1f-a876-abe152d391f6
    spec:
      containers:
        - image: legacy.example.com/data/warehouse:24.3
          name: warehouse
          resources:
            limits:
              cpu: '2'
              memory: 8Gi
      nodeName: node-1.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T16:34:50Z'
      generateName: dns-whdwg2mgh5-
      labels:
        app.kubernetes.io/name: dns
        pod-template-hash: whdwg2mgh5
      name: dns-whdwg2mgh5-gkpl9
      namespace: kube-system
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: dns-whdwg2mgh5
          uid: 2a7a8ff8-1b46-418b-ad9e-ae6ee85b0987
      resourceVersion: '2213249'
      uid: e3e92a21-c581-4a65-a443-e195bf8284c0
    spec:
      containers:
        - image: vendor.example.com/dns:1.12.1
          name: dns
          resources: {}
      nodeName: node-2.prod-us.example.com
      securityContext: {}
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T18:04:45Z'
      generateName: node-probe-vlm7chvn9x-
      labels:
        app.kubernetes.io/name: node-probe
        pod-template-hash: vlm7chvn9x
      name: node-probe-vlm7chvn9x-x8pfn
      namespace: monitoring
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: node-probe-vlm7chvn9x
          uid: e4ce4d67-2062-4683-ad17-73e6e2d4adaf
      resourceVersion: '7312519'
      uid: affe3d6f-9487-410a-ab6b-5227865224e4
    spec:
      containers:
        - image: vendor.example.com/probe:0.9.3
          name: node-probe
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
          securityContext:
            privileged: true
      nodeName: node-2.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T16:07:40Z'
      generateName: gateway-f28glzj2fw-
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: f28glzj2fw
      name: gateway-f28glzj2fw-5xdlb
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: gateway-f28glzj2fw
          uid: 5bd78132-65db-46ec-af94-e38a0335b9cd
      resourceVersion: '1689999'
      uid: b6e2cc19-c98f-4792-a16d-9291e5183294
    spec:
      containers:
        - image: registry.example.com/payments/gateway:9.3.1
          name: gateway
          resources:
            limits:
              cpu: '1'
              memory: 1Gi
      nodeName: node-3.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T03:55:18Z'
      generateName: gateway-f28glzj2fw-
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: f28glzj2fw
      name: gateway-f28glzj2fw-dmgdf
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: gateway-f28glzj2fw
          uid: 5bd78132-65db-46ec-af94-e38a0335b9cd
      resourceVersion: '6286732'
      uid: 6637265f-ed8c-4be9-a309-af211af1acf1
    spec:
      containers:
        - image: registry.example.com/payments/gateway:9.3.1
          name: gateway
          resources:
            limits:
              cpu: '1'
              memory: 1Gi
      nodeName: node-2.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T15:42:30Z'
      generateName: cart-2prt9wnpf6-
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: 2prt9wnpf6
      name: cart-2prt9wnpf6-nhscr
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: cart-2prt9wnpf6
          uid: c336aa03-30f0-452d-a033-b2aeb00c5098
      resourceVersion: '7212200'
      uid: aedce66e-0ca8-4354-ad14-a94867902bba
    spec:
      containers:
        - image: registry.example.com/shop/cart:3.0.1
          name: cart
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T00:33:01Z'
      generateName: cart-2prt9wnpf6-
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: 2prt9wnpf6
      name: cart-2prt9wnpf6-tngg2
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: cart-2prt9wnpf6
          uid: c336aa03-30f0-452d-a033-b2aeb00c5098
      resourceVersion: '15098364'
      uid: ae07bde6-61fc-4e2b-ac1f-b99b027097ae
    spec:
      containers:
        - image: registry.example.com/shop/cart:3.0.1
          name: cart
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T02:12:57Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-6wggw
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: 74966389-8d0a-45ab-a4bb-b3beed19dec1
      resourceVersion: '11231126'
      uid: ca1f29ab-5f96-495f-a3a9-fdc24ccc7b4b
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-1.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T04:54:37Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-qj7xg
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: 74966389-8d0a-45ab-a4bb-b3beed19dec1
      resourceVersion: '917784'
      uid: 3a450d0e-0118-46d9-ae56-de79adbfacea
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-2.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T17:35:58Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-sdw9m
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: 74966389-8d0a-45ab-a4bb-b3beed19dec1
      resourceVersion: '13069118'
      uid: f4f77ec7-6b3e-40a0-ae7f-665253e6c5c0
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.prod-us.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-17T11:59:41Z'
      name: gateway
      namespace: payments
      resourceVersion: '9661290'
      uid: c4a8ad93-6b6a-4637-ae6c-dbdefc8305d8
    spec:
      ingressClassName: public
      rules:
        - host: us.pay.example.com
          http:
            paths:
              - backend:
                  service:
                    name: gateway
                    port:
                      number: 80
                path: /
                pathType: Prefix
    status:
      loadBalancer:
        ingress:
          - hostname: lb.prod-us.example.com
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-06T08:16:07Z'
      name: web
      namespace: shop
      resourceVersion: '8404011'
      uid: e1744780-3c2b-457c-a585-e6ac05cd906b
    spec:
      ingressClassName: public
      rules:
        - host: us.shop.example.com
          http:
            paths:
              - backend:
                  service:
                    name: web
                    port:
                      number: 80
                path: /
                pathType: Prefix
    status:
      loadBalancer:
        ingress:
          - hostname: lb.prod-us.example.com
kind: List
metadata:
  resourceVersion: ''
