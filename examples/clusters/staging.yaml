# kubectl get namespaces,deployments,replicasets,statefulsets,cronjobs,pods,ingresses -A -o yaml
apiVersion: v1
items:
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-17T13:47:21Z'
      labels:
        kubernetes.io/metadata.name: default
      name: default
      resourceVersion: '438722'
      uid: d8c1e906-b1c2-41cb-a6bc-a7c9053e3065
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-14T05:46:18Z'
      labels:
        kubernetes.io/metadata.name: gatekeeper-system
      name: gatekeeper-system
      resourceVersion: '6303521'
      uid: 0d512a60-2f21-4677-ad9b-d3f965c3c7da
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-03T08:05:44Z'
      labels:
        kubernetes.io/metadata.name: kube-node-lease
      name: kube-node-lease
      resourceVersion: '12818232'
      uid: 7a71d8c3-9738-4a20-ae63-79ea8912fb48
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-17T10:58:37Z'
      labels:
        kubernetes.io/metadata.name: kube-public
      name: kube-public
      resourceVersion: '2377496'
      uid: 389a5d24-4718-44ed-a416-ec82f44f389f
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-15T15:39:52Z'
      labels:
        kubernetes.io/metadata.name: kube-system
      name: kube-system
      resourceVersion: '9757201'
      uid: c2dc4894-e211-4210-a01f-cc3197915cc0
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-13T06:02:01Z'
      labels:
        kubernetes.io/metadata.name: load-test
        tier: standard
      name: load-test
      resourceVersion: '11665218'
      uid: 8454d9b1-ff42-44b6-ad40-5d0222bb6935
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-11T03:58:20Z'
      labels:
        cost-center: cc-120
        kubernetes.io/metadata.name: payments
        team: payments
        tier: critical
      name: payments
      resourceVersion: '3124913'
      uid: 0a37dc2f-aeb1-498a-a7a6-67a7e4c326b3
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-20T10:49:41Z'
      labels:
        kubernetes.io/metadata.name: sandbox-checkout
        tier: standard
      name: sandbox-checkout
      resourceVersion: '7207227'
      uid: 6398456d-f93b-4c7e-a50a-d70edb77b19e
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-12T00:45:50Z'
      labels:
        kubernetes.io/metadata.name: sandbox-search
        tier: standard
      name: sandbox-search
      resourceVersion: '9356650'
      uid: e70abe8e-c56a-4284-aa38-2d40618b4c39
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-16T08:21:19Z'
      labels:
        cost-center: cc-110
        kubernetes.io/metadata.name: shop
        team: storefront
        tier: critical
      name: shop
      resourceVersion: '991878'
      uid: 9b757f0f-2286-45b2-aeb6-fb588428c772
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-02T16:26:55Z'
      labels:
        app.kubernetes.io/name: dns
      name: dns
      namespace: kube-system
      resourceVersion: '6887209'
      uid: 8de74f69-1729-4135-a1d7-d5583e6dcbca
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
      creationTimestamp: '2026-05-13T14:06:57Z'
      labels:
        app.kubernetes.io/name: traffic
      name: traffic
      namespace: load-test
      resourceVersion: '11114261'
      uid: 0cc681a9-9715-4f36-a80e-4eef47c28ef8
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: traffic
      template:
        metadata:
          labels:
            app.kubernetes.io/name: traffic
        spec:
          containers:
            - image: legacy.example.com/qa/traffic:5.0.0
              name: traffic
              resources:
                limits:
                  cpu: '4'
                  memory: 2Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status: {}
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-02T13:27:17Z'
      labels:
        app.kubernetes.io/name: gateway
      name: gateway
      namespace: payments
      resourceVersion: '10232155'
      uid: 8dbd359c-215b-49b0-a3f6-1486dad5afa9
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway
        spec:
          containers:
            - image: registry.example.com/payments/gateway:9.4.0
              name: gateway
              resources:
                limits:
                  cpu: '1'
                  memory: 1Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-16T12:58:14Z'
      labels:
        app.kubernetes.io/name: indexer
      name: indexer
      namespace: sandbox-search
      resourceVersion: '5697513'
      uid: 37b66656-efe9-48ce-a831-e447dbab0a61
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: indexer
      template:
        metadata:
          labels:
            app.kubernetes.io/name: indexer
        spec:
          containers:
            - image: hub.example.com/search/indexer:8.15.0
              name: indexer
              resources: {}
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-01T14:09:45Z'
      labels:
        app.kubernetes.io/name: cart
      name: cart
      namespace: shop
      resourceVersion: '16121939'
      uid: f0c729f6-0053-4661-ac04-e3f8fd2f7bfe
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: cart
      template:
        metadata:
          labels:
            app.kubernetes.io/name: cart
        spec:
          containers:
            - image: registry.example.com/shop/cart:3.1.0-rc.2
              name: cart
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-16T16:52:18Z'
      labels:
        app.kubernetes.io/name: web
      name: web
      namespace: shop
      resourceVersion: '6557758'
      uid: 87ed4264-103e-4a9a-a702-637da4150d50
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: web
      template:
        metadata:
          labels:
            app.kubernetes.io/name: web
        spec:
          containers:
            - image: registry.example.com/shop/web:latest
              name: web
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-09T00:35:44Z'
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
          uid: 8de74f69-1729-4135-a1d7-d5583e6dcbca
      resourceVersion: '4721606'
      uid: 1c086048-0bc6-4b7f-ade3-ea5c08f2b7d8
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
      creationTimestamp: '2026-11-04T07:33:27Z'
      labels:
        app.kubernetes.io/name: traffic
        pod-template-hash: 8x4xgh4pc7
      name: traffic-8x4xgh4pc7
      namespace: load-test
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: traffic
          uid: 0cc681a9-9715-4f36-a80e-4eef47c28ef8
      resourceVersion: '11577074'
      uid: b76a47b0-a6f2-464a-aed1-c485111049f8
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: traffic
          pod-template-hash: 8x4xgh4pc7
      template:
        metadata:
          labels:
            app.kubernetes.io/name: traffic
            pod-template-hash: 8x4xgh4pc7
        spec:
          containers:
            - image: legacy.example.com/qa/traffic:5.0.0
              name: traffic
              resources:
                limits:
                  cpu: '4'
                  memory: 2Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      replicas: 0
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-20T04:00:00Z'
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: hmbz6scrqv
      name: gateway-hmbz6scrqv
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: gateway
          uid: 8dbd359c-215b-49b0-a3f6-1486dad5afa9
      resourceVersion: '4396750'
      uid: b3384043-16ce-4cf4-a7d3-045308999b88
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway
          pod-template-hash: hmbz6scrqv
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway
            pod-template-hash: hmbz6scrqv
        spec:
          containers:
            - image: registry.example.com/payments/gateway:9.4.0
              name: gateway
              resources:
                limits:
                  cpu: '1'
                  memory: 1Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-19T02:49:48Z'
      labels:
        app.kubernetes.io/name: indexer
        pod-template-hash: 464vvgg9hb
      name: indexer-464vvgg9hb
      namespace: sandbox-search
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: indexer
          uid: 37b66656-efe9-48ce-a831-e447dbab0a61
      resourceVersion: '538297'
      uid: b227cc08-36b9-4c17-af9f-776efaa67fdb
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: indexer
          pod-template-hash: 464vvgg9hb
      template:
        metadata:
          labels:
            app.kubernetes.io/name: indexer
            pod-template-hash: 464vvgg9hb
        spec:
          containers:
            - image: hub.example.com/search/indexer:8.15.0
              name: indexer
              resources: {}
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-01T04:57:39Z'
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: jct6kctjzv
      name: cart-jct6kctjzv
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: cart
          uid: f0c729f6-0053-4661-ac04-e3f8fd2f7bfe
      resourceVersion: '12446654'
      uid: 3c45c3bd-ebbe-4d25-a5cf-5814417fe69d
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: cart
          pod-template-hash: jct6kctjzv
      template:
        metadata:
          labels:
            app.kubernetes.io/name: cart
            pod-template-hash: jct6kctjzv
        spec:
          containers:
            - image: registry.example.com/shop/cart:3.1.0-rc.2
              name: cart
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: ReplicaSet
    metadata:
      creationTimestamp: '2026-11-18T01:41:02Z'
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: gqw5vks85g
      name: web-gqw5vks85g
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: web
          uid: 87ed4264-103e-4a9a-a702-637da4150d50
      resourceVersion: '15733826'
      uid: c517aef0-1442-40aa-a719-772bb77ac0f0
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: web
          pod-template-hash: gqw5vks85g
      template:
        metadata:
          labels:
            app.kubernetes.io/name: web
            pod-template-hash: gqw5vks85g
        spec:
          containers:
            - image: registry.example.com/shop/web:latest
              name: web
              resources:
                limits:
                  cpu: 500m
                  memory: 512Mi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata:
      creationTimestamp: '2026-05-17T10:57:27Z'
      labels:
        app.kubernetes.io/name: ledger
      name: ledger
      namespace: payments
      resourceVersion: '8320475'
      uid: 109a177e-f5db-4cfb-a633-287154c94b31
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: ledger
      serviceName: ledger
      template:
        metadata:
          labels:
            app.kubernetes.io/name: ledger
        spec:
          containers:
            - image: registry.example.com/payments/ledger:16.4
              name: ledger
              resources:
                limits:
                  cpu: '1'
                  memory: 3Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 1
      replicas: 1
  - apiVersion: batch/v1
    kind: CronJob
    metadata:
      creationTimestamp: '2026-05-11T10:25:06Z'
      labels:
        app.kubernetes.io/name: reset-fixtures
      name: reset-fixtures
      namespace: payments
      resourceVersion: '9506424'
      uid: aa928291-0e78-4354-a175-c72b85282875
    spec:
      concurrencyPolicy: Forbid
      jobTemplate:
        spec:
          template:
            metadata:
              labels:
                app.kubernetes.io/name: reset-fixtures
            spec:
              containers:
                - image: registry.example.com/payments/fixtures:1.3.0
                  name: reset-fixtures
                  resources:
                    limits:
                      cpu: 500m
                      memory: 512Mi
              restartPolicy: OnFailure
              securityContext:
                seccompProfile:
                  type: RuntimeDefault
      schedule: 0 5 * * 1
    status: {}
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T06:04:02Z'
      generateName: dns-whdwg2mgh5-
      labels:
        app.kubernetes.io/name: dns
        pod-template-hash: whdwg2mgh5
      name: dns-whdwg2mgh5-mhjrw
      namespace: kube-system
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: dns-whdwg2mgh5
          uid: 1c086048-0bc6-4b7f-ade3-ea5c08f2b7d8
      resourceVersion: '4221680'
      uid: 4a555240-6af0-4348-a75a-7e6bddb2f17d
    spec:
      containers:
        - image: vendor.example.com/dns:1.12.1
          name: dns
          resources: {}
      nodeName: node-2.staging.example.com
      securityContext: {}
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T07:01:14Z'
      generateName: gateway-hmbz6scrqv-
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: hmbz6scrqv
      name: gateway-hmbz6scrqv-c27cf
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: gateway-hmbz6scrqv
          uid: b3384043-16ce-4cf4-a7d3-045308999b88
      resourceVersion: '1436999'
      uid: 9762ba15-ed47-4119-a19c-f786f7494e54
    spec:
      containers:
        - image: registry.example.com/payments/gateway:9.4.0
          name: gateway
          resources:
            limits:
              cpu: '1'
              memory: 1Gi
      nodeName: node-2.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T06:54:24Z'
      generateName: ledger-
      labels:
        app.kubernetes.io/name: ledger
      name: ledger-0
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: StatefulSet
          name: ledger
          uid: 109a177e-f5db-4cfb-a633-287154c94b31
      resourceVersion: '4633963'
      uid: 04612046-b56b-4be0-a708-1d4c710a4960
    spec:
      containers:
        - image: registry.example.com/payments/ledger:16.4
          name: ledger
          resources:
            limits:
              cpu: '1'
              memory: 3Gi
      nodeName: node-1.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T00:07:36Z'
      labels:
        run: debug
      name: debug
      namespace: sandbox-checkout
      resourceVersion: '13977897'
      uid: 1601c8d5-4929-4c5e-a8bf-a8dd8aa6621f
    spec:
      containers:
        - image: hub.example.com/toolbox
          name: debug
          resources: {}
          securityContext:
            privileged: true
      nodeName: node-1.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T07:49:13Z'
      generateName: indexer-464vvgg9hb-
      labels:
        app.kubernetes.io/name: indexer
        pod-template-hash: 464vvgg9hb
      name: indexer-464vvgg9hb-q542w
      namespace: sandbox-search
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: indexer-464vvgg9hb
          uid: b227cc08-36b9-4c17-af9f-776efaa67fdb
      resourceVersion: '11813798'
      uid: 8f6df9b4-43a6-4a56-addd-b64f63238020
    spec:
      containers:
        - image: hub.example.com/search/indexer:8.15.0
          name: indexer
          resources: {}
      nodeName: node-2.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T08:39:06Z'
      generateName: cart-jct6kctjzv-
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: jct6kctjzv
      name: cart-jct6kctjzv-t6lj5
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: cart-jct6kctjzv
          uid: 3c45c3bd-ebbe-4d25-a5cf-5814417fe69d
      resourceVersion: '4343451'
      uid: 2479aa42-469b-49bc-af8e-3a4b6406e7e7
    spec:
      containers:
        - image: registry.example.com/shop/cart:3.1.0-rc.2
          name: cart
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-2.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T08:18:42Z'
      generateName: web-gqw5vks85g-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: gqw5vks85g
      name: web-gqw5vks85g-gct2t
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-gqw5vks85g
          uid: c517aef0-1442-40aa-a719-772bb77ac0f0
      resourceVersion: '13021267'
      uid: 6674e2c6-b053-4f98-ae3c-d90af1d8ffeb
    spec:
      containers:
        - image: registry.example.com/shop/web:latest
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.staging.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-08T10:53:33Z'
      name: gateway
      namespace: payments
      resourceVersion: '5948156'
      uid: bb992d5a-c2fc-4d8a-afcb-e5effa2d2da3
    spec:
      ingressClassName: public
      rules:
        - host: staging.pay.example.com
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
          - hostname: lb.staging.example.com
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-07T03:39:24Z'
      name: web
      namespace: shop
      resourceVersion: '11091618'
      uid: ba336ca9-3ea2-4939-a3df-5535a093a5e5
    spec:
      ingressClassName: public
      rules:
        - host: staging.shop.example.com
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
          - hostname: lb.staging.example.com
kind: List
metadata:
  resourceVersion: ''
