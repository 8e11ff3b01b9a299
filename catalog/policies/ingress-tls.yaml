apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata:
  name: hardeningingresstls
  annotations:
    description: >-
      Every host of an Ingress must be served over TLS.
    gatehouse.dev/severity: medium
    gatehouse.dev/remediation: >-
      List the host under spec.tls, with the Secret that holds its certificate.
    gatehouse.dev/url: https://kubernetes.io/docs/concepts/services-networking/ingress/#tls
    gatehouse.dev/controls: gatehouse:ingress-tls
spec:
  crd:
    spec:
      names:
        kind: HardeningIngressTls
      validation:
        openAPIV3Schema:
          type: object
          properties:
            exemptHosts:
              type: array
              description: Hosts that may go without TLS, such as shop.example.com or *.example.com.
              items: { type: string }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package hardeningingresstls

        import data.lib.requests

        violation[{"msg": msg}] {
          not requests.is_removal(input.review)
          host := hosts[_]
          not is_exempt(host)
          not has_tls(host)
          msg := sprintf("the Ingress must have TLS for the host %v", [host])
        }

        # A rule without a host serves every host, as does an Ingress with nothing but a default backend.
        hosts[host] {
          rule := input.review.object.spec.rules[_]
          host := host_of(rule)
        }

        hosts["*"] {
          count([rule | rule := input.review.object.spec.rules[_]]) == 0
        }

        host_of(rule) = rule.host {
          is_string(rule.host)
          rule.host != ""
        } else = "*" {
          true
        }

        is_exempt(host) {
          covers(input.parameters.exemptHosts[_], host)
        }

        has_tls(host) {
          covers(input.review.object.spec.tls[_].hosts[_], host)
        }

        # An entry without hosts is for every host.
        has_tls(_) {
          entry := input.review.object.spec.tls[_]
          count([host | host := entry.hosts[_]]) == 0
        }

        covers(pattern, host) {
          pattern == host
        }

        # A wildcard stands for one label.
        covers(pattern, host) {
          startswith(pattern, "*.")
          pattern == regex.replace(host, `^[^.]+`, "*")
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: HardeningIngressTls
metadata:
  name: ingress-tls
spec:
  match:
    kinds:
      - { apiGroups: [networking.k8s.io], kinds: [Ingress] }
  parameters:
    exemptHosts: []
---
apiVersion: gatehouse.dev/v1
kind: Examples
parameters: { exemptHosts: [plain.example.org] }
cases:
  - name: covered
    object:
      apiVersion: networking.k8s.io/v1
      kind: Ingress
      metadata: { name: shop, namespace: shop }
      spec:
        tls: [{ hosts: ['*.example.com'] }]
        rules: [{ host: shop.example.com }]
  - name: one-host-missing
    object:
      apiVersion: networking.k8s.io/v1
      kind: Ingress
      metadata: { name: shop, namespace: shop }
      spec:
        tls: [{ hosts: ['*.example.com'] }]
        rules: [{ host: shop.example.com }, { host: eu.shop.example.com }]
    messages:
      - 'the Ingress must have TLS for the host eu.shop.example.com'
  - name: default-backend
    object:
      apiVersion: networking.k8s.io/v1
      kind: Ingress
      metadata: { name: shop, namespace: shop }
      spec:
        defaultBackend: { service: { name: shop, port: { number: 80 } } }
    messages:
      - 'the Ingress must have TLS for the host *'
  - name: default-certificate
    object:
      apiVersion: networking.k8s.io/v1
      kind: Ingress
      metadata: { name: shop, namespace: shop }
      spec:
        tls: [{ secretName: shop }]
        rules: [{ host: shop.example.com }]
  - name: exempt-host
    object:
      apiVersion: networking.k8s.io/v1
      kind: Ingress
      metadata: { name: shop, namespace: shop }
      spec:
        rules: [{ host: plain.example.org }]
