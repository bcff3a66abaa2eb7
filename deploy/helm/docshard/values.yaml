image:
  repository: docshard
  # The chart's appVersion if empty.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The kind of cluster to behave as. "3.6", "4.0" and "5.0" need shards.count: 1.
profile: elastic
logLevel: info
clusterDomain: cluster.local
# Whether pods that stand in for each other are kept on different nodes: preferred or required.
antiAffinity: preferred

auth:
  user: admin
  # A Secret with the key `password`. One is generated if empty.
  existingSecret: ""

# Links between nodes are always encrypted, by a shared key or by certificates.
links:
  # A Secret with `key`, of 16 characters or more. One is generated if both are empty.
  existingSecret: ""
  # A Secret with tls.crt, tls.key and ca.crt, in place of the key.
  tlsSecret: ""

# TLS for clients.
tls:
  enabled: false
  # A Secret with tls.crt, tls.key and ca.crt, valid for RELEASE-router. One is generated if empty.
  existingSecret: ""
  # More names for the generated certificate.
  extraNames: []

router:
  count: 2
  service:
    type: ClusterIP
    port: 27017
    annotations: {}
  # Each role takes more flags in extraArgs, such as --strict.
  extraArgs: []
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 2Gi }
  nodeSelector: {}
  tolerations: []

shards:
  # Raising it rebalances, and lowering it drains first. Never lower it with --no-hooks.
  count: 3
  # Of each shard, beside its writer.
  replicas: 1
  storage:
    size: 10Gi
    className: ""
  extraArgs: []
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 4Gi }
  nodeSelector: {}
  tolerations: []

configServers:
  count: 3
  extraArgs: []
  resources:
    requests: { cpu: 100m, memory: 128Mi }
    limits: { memory: 512Mi }
  nodeSelector: {}
  tolerations: []

etcd:
  # 1, 3 or 5. It cannot change after the install.
  members: 3
  image: docshard-etcd:3.4
  # A Secret with tls.crt, tls.key and ca.crt, valid as server and client for
  # *.RELEASE-etcd.NAMESPACE.svc.CLUSTER_DOMAIN. Its CA must sign nothing else. One is generated if empty.
  existingSecret: ""
  storage:
    size: 2Gi
    className: ""
  extraArgs: []
  resources:
    requests: { cpu: 100m, memory: 128Mi }
    limits: { memory: 1Gi }
  nodeSelector: {}
  tolerations: []

# With endpoints, the chart runs no etcd.
externalEtcd:
  endpoints: []
  prefix: /docshard
  # A Secret with ca.crt, and with tls.crt and tls.key if clientCertificate is true.
  tlsSecret: ""
  clientCertificate: true
  user: ""
  # A Secret with the key `password`.
  passwordSecret: ""

# The hooks and the test.
jobs:
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 512Mi }
  nodeSelector: {}
  tolerations: []

networkPolicy:
  enabled: true
  # Who may reach the routers, and who the metrics. By default, the pods of this namespace.
  clients:
    - podSelector: {}
  monitors:
    - podSelector: {}

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault
