apiVersion: v2
name: gatehouse-agent
description: Connects a cluster that runs OPA Gatekeeper to a Gatehouse hub
type: application
version: 0.1.0
appVersion: 0.1.0
