# Raise a pack's version whenever one of its policies or libraries changes.
apiVersion: gatehouse.dev/v1
kind: Catalog
metadata:
  name: gatehouse
excludedNamespaces: [kube-system, kube-public, kube-node-lease, gatekeeper-system, gatehouse-system]
packs:
  - name: pod-security-baseline
    version: 1.0.0
    description: >-
      Keeps Pods from reaching into their node, and lets ordinary ones run as they are. The baseline level of the Pod
      Security Standards, as Kubernetes 1.36 enforces it.
    constraintPrefix: baseline
    policies:
      - privileged
      - host-process
      - host-namespaces
      - capabilities
      - host-paths
      - host-ports
      - probe-hosts
      - apparmor
      - selinux
      - proc-mount
      - seccomp
      - sysctls
  - name: pod-security-restricted
    version: 1.0.0
    description: >-
      All of the baseline, and Pods must also run without root, without capabilities and under seccomp. The restricted
      level of the Pod Security Standards, as Kubernetes 1.36 enforces it.
    constraintPrefix: restricted
    policies:
      - privileged
      - host-process
      - host-namespaces
      - drop-capabilities
      - volume-types
      - privilege-escalation
      - run-as-non-root
      - run-as-user
      - host-ports
      - probe-hosts
      - apparmor
      - selinux
      - default-proc-mount
      - seccomp-required
      - sysctls
  - name: workload-hygiene
    version: 1.0.0
    description: Containers have requests, limits and probes, and run fixed versions of images from known registries.
    constraintPrefix: hygiene
    policies: [registries, image-tags, resources, probes]
  - name: cluster-hardening
    version: 1.0.0
    description: >-
      No wildcards in roles, no new cluster administrators, nothing in the default namespace, and TLS on every Ingress.
    constraintPrefix: hardening
    policies: [cluster-admin, rbac-wildcards, ingress-tls, default-namespace]
