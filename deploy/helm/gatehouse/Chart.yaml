apiVersion: v2
name: gatehouse
description: The hub of Gatehouse, a control plane for OPA Gatekeeper
type: application
version: 0.1.0
appVersion: 0.1.0
