# kubectl get namespaces,deployments,replicasets,statefulsets,cronjobs,pods,ingresses -A -o yaml
apiVersion: v1
items:
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-02T16:08:40Z'
      labels:
        kubernetes.io/metadata.name: analytics
        team: data
        tier: standard
      name: analytics
      resourceVersion: '5122968'
      uid: dde3084e-2b98-42f5-a47a-2ccf9db2fe16
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-02T12:14:23Z'
      labels:
        kubernetes.io/metadata.name: default
      name: default
      resourceVersion: '16514868'
      uid: a1ac1ffb-ff34-422a-ac7e-5d3258ed72f9
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-07T05:31:10Z'
      labels:
        kubernetes.io/metadata.name: gatekeeper-system
      name: gatekeeper-system
      resourceVersion: '4332866'
      uid: 064d9e42-1d42-42ba-a282-12e104fe9d93
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-11T13:04:02Z'
      labels:
        kubernetes.io/metadata.name: kube-node-lease
      name: kube-node-lease
      resourceVersion: '10916756'
      uid: beb7c2a6-9394-4044-aa21-fac18c58f72b
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-13T08:38:51Z'
      labels:
        kubernetes.io/metadata.name: kube-public
      name: kube-public
      resourceVersion: '5917323'
      uid: 34799b5a-4a8b-480f-a84b-afef03261593
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-03T12:09:29Z'
      labels:
        kubernetes.io/metadata.name: kube-system
      name: kube-system
      resourceVersion: '1210240'
      uid: 2aaaf912-7780-400d-ab07-4a5a06af0720
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-03T02:13:10Z'
      labels:
        kubernetes.io/metadata.name: marketing
        tier: standard
      name: marketing
      resourceVersion: '4440040'
      uid: de1f3643-bfe8-456e-a5f4-fe7549b12e1c
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-12T09:43:45Z'
      labels:
        cost-center: cc-120
        kubernetes.io/metadata.name: payments
        team: payments
        tier: critical
      name: payments
      resourceVersion: '11309674'
      uid: e788d1ac-926a-4640-a0d7-49f57eb46e8a
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: v1
    kind: Namespace
    metadata:
      creationTimestamp: '2026-02-19T02:14:56Z'
      labels:
        cost-center: cc-110
        kubernetes.io/metadata.name: shop
        team: storefront
        tier: critical
      name: shop
      resourceVersion: '5120781'
      uid: 8a1fa04e-230d-4794-ac88-f8a9f5be58c2
    spec:
      finalizers:
        - kubernetes
    status:
      phase: Active
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      creationTimestamp: '2026-05-05T13:40:49Z'
      labels:
        app.kubernetes.io/name: dns
      name: dns
      namespace: kube-system
      resourceVersion: '2215547'
      uid: 18c06121-ce7b-4290-a1de-366579d7119e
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
      creationTimestamp: '2026-05-08T02:40:02Z'
      labels:
        app.kubernetes.io/name: landing
      name: landing
      namespace: marketing
      resourceVersion: '15098085'
      uid: 7f2582e6-60e5-4763-a922-31fe045d79c8
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: landing
      template:
        metadata:
          labels:
            app.kubernetes.io/name: landing
        spec:
          containers:
            - image: registry.example.com/marketing/landing:latest
              name: landing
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
      creationTimestamp: '2026-05-01T02:23:43Z'
      labels:
        app.kubernetes.io/name: gateway
      name: gateway
      namespace: payments
      resourceVersion: '2104745'
      uid: 7821af20-1da9-4768-a8bc-c2f761f47956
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
      creationTimestamp: '2026-05-12T12:36:03Z'
      labels:
        app.kubernetes.io/name: gateway-failover
      name: gateway-failover
      namespace: payments
      resourceVersion: '4748400'
      uid: d3b13348-7470-41b1-a22d-8f6836d11d9d
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway-failover
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway-failover
        spec:
          containers:
            - image: legacy.example.com/payments/gateway:8.11.4
              name: gateway-failover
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
      creationTimestamp: '2026-05-11T14:31:46Z'
      labels:
        app.kubernetes.io/name: cart
      name: cart
      namespace: shop
      resourceVersion: '5350126'
      uid: 5acc5251-a2ee-4216-a36d-8ff49e34b99f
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
            - image: legacy.example.com/shop/cart:2.7.0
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
      creationTimestamp: '2026-05-07T02:29:32Z'
      labels:
        app.kubernetes.io/name: web
      name: web
      namespace: shop
      resourceVersion: '13366394'
      uid: 1a230ccb-f47a-4079-aca9-db063f8b8dd6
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
      creationTimestamp: '2026-11-12T12:51:21Z'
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
          uid: 18c06121-ce7b-4290-a1de-366579d7119e
      resourceVersion: '9485582'
      uid: 33b4c990-bd0e-4038-a89d-66501745b83c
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
      creationTimestamp: '2026-11-11T16:29:43Z'
      labels:
        app.kubernetes.io/name: landing
        pod-template-hash: lrzlhjsrf4
      name: landing-lrzlhjsrf4
      namespace: marketing
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: landing
          uid: 7f2582e6-60e5-4763-a922-31fe045d79c8
      resourceVersion: '6933318'
      uid: 82e7f769-cb46-4d59-a623-c3dab954e9c6
    spec:
      replicas: 1
      selector:
        matchLabels:
          app.kubernetes.io/name: landing
          pod-template-hash: lrzlhjsrf4
      template:
        metadata:
          labels:
            app.kubernetes.io/name: landing
            pod-template-hash: lrzlhjsrf4
        spec:
          containers:
            - image: registry.example.com/marketing/landing:latest
              name: landing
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
      creationTimestamp: '2026-11-09T10:16:51Z'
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
          uid: 7821af20-1da9-4768-a8bc-c2f761f47956
      resourceVersion: '13431327'
      uid: 6c9093cc-f21f-412c-ac0c-edf10b028583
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
      creationTimestamp: '2026-11-02T01:27:31Z'
      labels:
        app.kubernetes.io/name: gateway-failover
        pod-template-hash: hcp2w5g4c8
      name: gateway-failover-hcp2w5g4c8
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: gateway-failover
          uid: d3b13348-7470-41b1-a22d-8f6836d11d9d
      resourceVersion: '9933264'
      uid: dd148397-91d0-45e7-a2e8-67008a3df5e3
    spec:
      replicas: 0
      selector:
        matchLabels:
          app.kubernetes.io/name: gateway-failover
          pod-template-hash: hcp2w5g4c8
      template:
        metadata:
          labels:
            app.kubernetes.io/name: gateway-failover
            pod-template-hash: hcp2w5g4c8
        spec:
          containers:
            - image: legacy.example.com/payments/gateway:8.11.4
              name: gateway-failover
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
      creationTimestamp: '2026-11-19T03:15:24Z'
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: mjxbbk9ztw
      name: cart-mjxbbk9ztw
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: Deployment
          name: cart
          uid: 5acc5251-a2ee-4216-a36d-8ff49e34b99f
      resourceVersion: '7605966'
      uid: 8a2dcc74-0ece-4cab-a0ab-3f383f9d8fa7
    spec:
      replicas: 2
      selector:
        matchLabels:
          app.kubernetes.io/name: cart
          pod-template-hash: mjxbbk9ztw
      template:
        metadata:
          labels:
            app.kubernetes.io/name: cart
            pod-template-hash: mjxbbk9ztw
        spec:
          containers:
            - image: legacy.example.com/shop/cart:2.7.0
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
      creationTimestamp: '2026-11-02T00:05:51Z'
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
          uid: 1a230ccb-f47a-4079-aca9-db063f8b8dd6
      resourceVersion: '14536490'
      uid: b5015fdd-cf2a-4590-a816-81da477d717a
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
      creationTimestamp: '2026-05-17T01:45:20Z'
      labels:
        app.kubernetes.io/name: ledger
      name: ledger
      namespace: payments
      resourceVersion: '12588864'
      uid: 9c18b0c0-1740-4600-a938-e0a44227a705
    spec:
      replicas: 2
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
                  cpu: '2'
                  memory: 4Gi
          securityContext:
            seccompProfile:
              type: RuntimeDefault
    status:
      readyReplicas: 2
      replicas: 2
  - apiVersion: batch/v1
    kind: CronJob
    metadata:
      creationTimestamp: '2026-05-03T03:26:11Z'
      labels:
        app.kubernetes.io/name: nightly-export
      name: nightly-export
      namespace: analytics
      resourceVersion: '985269'
      uid: f230530f-08b5-4eaa-a15d-bff7781f8cd0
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
                - image: legacy.example.com/data/export:1.9.0
                  name: nightly-export
                  resources:
                    limits:
                      cpu: 500m
                      memory: 512Mi
              restartPolicy: OnFailure
              securityContext:
                seccompProfile:
                  type: RuntimeDefault
      schedule: 15 2 * * *
    status: {}
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T13:30:07Z'
      generateName: dns-whdwg2mgh5-
      labels:
        app.kubernetes.io/name: dns
        pod-template-hash: whdwg2mgh5
      name: dns-whdwg2mgh5-4jjml
      namespace: kube-system
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: dns-whdwg2mgh5
          uid: 33b4c990-bd0e-4038-a89d-66501745b83c
      resourceVersion: '9218320'
      uid: 26bddf8c-a910-4430-ad5d-f28947e771cd
    spec:
      containers:
        - image: vendor.example.com/dns:1.12.1
          name: dns
          resources: {}
      nodeName: node-3.prod-eu.example.com
      securityContext: {}
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T03:44:36Z'
      generateName: landing-lrzlhjsrf4-
      labels:
        app.kubernetes.io/name: landing
        pod-template-hash: lrzlhjsrf4
      name: landing-lrzlhjsrf4-9wdgs
      namespace: marketing
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: landing-lrzlhjsrf4
          uid: 82e7f769-cb46-4d59-a623-c3dab954e9c6
      resourceVersion: '6019878'
      uid: 1534a45b-db26-4b08-a163-3bff7a37b494
    spec:
      containers:
        - image: registry.example.com/marketing/landing:latest
          name: landing
          resources: {}
      nodeName: node-1.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T04:45:17Z'
      generateName: gateway-f28glzj2fw-
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: f28glzj2fw
      name: gateway-f28glzj2fw-dmnhk
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: gateway-f28glzj2fw
          uid: 6c9093cc-f21f-412c-ac0c-edf10b028583
      resourceVersion: '15564715'
      uid: c642dded-7fab-4d89-a5dd-5cf8e56fe2ad
    spec:
      containers:
        - image: registry.example.com/payments/gateway:9.3.1
          name: gateway
          resources:
            limits:
              cpu: '1'
              memory: 1Gi
      nodeName: node-2.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T06:42:30Z'
      generateName: gateway-f28glzj2fw-
      labels:
        app.kubernetes.io/name: gateway
        pod-template-hash: f28glzj2fw
      name: gateway-f28glzj2fw-jx98l
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: gateway-f28glzj2fw
          uid: 6c9093cc-f21f-412c-ac0c-edf10b028583
      resourceVersion: '12212211'
      uid: 0f5e56ba-57f3-4fc6-a623-e862ace85f41
    spec:
      containers:
        - image: registry.example.com/payments/gateway:9.3.1
          name: gateway
          resources:
            limits:
              cpu: '1'
              memory: 1Gi
      nodeName: node-2.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T12:14:09Z'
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
          uid: 9c18b0c0-1740-4600-a938-e0a44227a705
      resourceVersion: '13687494'
      uid: 2eac11d0-dac6-4a3a-ad00-f7da76710053
    spec:
      containers:
        - image: registry.example.com/payments/ledger:16.4
          name: ledger
          resources:
            limits:
              cpu: '2'
              memory: 4Gi
      nodeName: node-1.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T01:44:02Z'
      generateName: ledger-
      labels:
        app.kubernetes.io/name: ledger
      name: ledger-1
      namespace: payments
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: StatefulSet
          name: ledger
          uid: 9c18b0c0-1740-4600-a938-e0a44227a705
      resourceVersion: '7887502'
      uid: e5186278-5a8e-45fd-ad2b-89c2a6f860de
    spec:
      containers:
        - image: registry.example.com/payments/ledger:16.4
          name: ledger
          resources:
            limits:
              cpu: '2'
              memory: 4Gi
      nodeName: node-3.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T00:19:56Z'
      generateName: cart-mjxbbk9ztw-
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: mjxbbk9ztw
      name: cart-mjxbbk9ztw-6v7mg
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: cart-mjxbbk9ztw
          uid: 8a2dcc74-0ece-4cab-a0ab-3f383f9d8fa7
      resourceVersion: '5186731'
      uid: 4d04ac4f-24ab-4ef7-a247-cb7991a79b34
    spec:
      containers:
        - image: legacy.example.com/shop/cart:2.7.0
          name: cart
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-1.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T10:02:54Z'
      generateName: cart-mjxbbk9ztw-
      labels:
        app.kubernetes.io/name: cart
        pod-template-hash: mjxbbk9ztw
      name: cart-mjxbbk9ztw-l25g5
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: cart-mjxbbk9ztw
          uid: 8a2dcc74-0ece-4cab-a0ab-3f383f9d8fa7
      resourceVersion: '2449978'
      uid: 748d4e25-623a-409e-a897-21c0d0111f4f
    spec:
      containers:
        - image: legacy.example.com/shop/cart:2.7.0
          name: cart
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T00:48:23Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-4xxwc
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: b5015fdd-cf2a-4590-a816-81da477d717a
      resourceVersion: '15465814'
      uid: d80b57eb-fd56-456e-a9c0-a5600791c2e5
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-1.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T05:34:43Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-6b9qd
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: b5015fdd-cf2a-4590-a816-81da477d717a
      resourceVersion: '2018401'
      uid: eb4e731e-cc61-46f5-a56f-d37c5239a458
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-3.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: v1
    kind: Pod
    metadata:
      creationTimestamp: '2026-11-24T06:52:50Z'
      generateName: web-997j8dclrr-
      labels:
        app.kubernetes.io/name: web
        pod-template-hash: 997j8dclrr
      name: web-997j8dclrr-pmv4p
      namespace: shop
      ownerReferences:
        - apiVersion: apps/v1
          blockOwnerDeletion: true
          controller: true
          kind: ReplicaSet
          name: web-997j8dclrr
          uid: b5015fdd-cf2a-4590-a816-81da477d717a
      resourceVersion: '9456007'
      uid: d960c290-4987-4b62-a42b-b970a710e3c5
    spec:
      containers:
        - image: registry.example.com/shop/web:4.18.2
          name: web
          resources:
            limits:
              cpu: 500m
              memory: 512Mi
      nodeName: node-2.prod-eu.example.com
      securityContext:
        seccompProfile:
          type: RuntimeDefault
    status:
      phase: Running
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-05T07:43:55Z'
      name: landing
      namespace: marketing
      resourceVersion: '9511482'
      uid: 906cbb91-223a-4d30-a23c-2f5ded00e46e
    spec:
      ingressClassName: public
      rules:
        - host: eu.shop.example.com
          http:
            paths:
              - backend:
                  service:
                    name: landing
                    port:
                      number: 80
                path: /
                pathType: Prefix
    status:
      loadBalancer:
        ingress:
          - hostname: lb.prod-eu.example.com
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-16T08:13:03Z'
      name: gateway
      namespace: payments
      resourceVersion: '6515458'
      uid: ff738f63-6b02-4e5d-a56e-19b04d9d6cc6
    spec:
      ingressClassName: public
      rules:
        - host: eu.pay.example.com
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
          - hostname: lb.prod-eu.example.com
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata:
      creationTimestamp: '2026-05-03T16:55:09Z'
      name: web
      namespace: shop
      resourceVersion: '16663012'
      uid: f2ededfe-41e4-42cd-a869-163c56fedabf
    spec:
      ingressClassName: public
      rules:
        - host: eu.shop.example.com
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
          - hostname: lb.prod-eu.example.com
kind: List
metadata:
  resourceVersion: ''
