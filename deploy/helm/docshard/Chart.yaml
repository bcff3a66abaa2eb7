apiVersion: v2
name: docshard
description: A sharded document database that behaves like an Amazon DocumentDB elastic cluster
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
