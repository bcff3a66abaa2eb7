{{ include "docshard.headlessService" (dict "root" . "name" "shards" "component" "shard" "ports" (dict "link" 27018 "http" 9464)) }}
{{- /* A StatefulSet and a budget for each shard, so that only one of its nodes is away at a time. */}}
{{- range $index := until (int .Values.shards.count) }}
{{- $shard := printf "shard-%d" $index }}
{{- $role := dict "root" $ "name" $shard "component" "shard" "shard" $shard "values" $.Values.shards }}
---
{{ include "docshard.budget" $role }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
spec:
  serviceName: {{ $.Release.Name }}-shards
  replicas: {{ add1 $.Values.shards.replicas }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "docshard.selector" $role | nindent 6 }}
  {{- include "docshard.claims" $.Values.shards.storage | nindent 2 }}
  template:
    metadata:
      labels: {{- include "docshard.selector" $role | nindent 8 }}
    spec:
      {{- include "docshard.pod" $role | nindent 6 }}
      {{- include "docshard.antiAffinity" $role | nindent 6 }}
      containers:
        - {{- include "docshard.container" $role | nindent 10 }}
          args:
            - shard
            - --id=$(POD_NAME)
            - --shard={{ $shard }}
            - --advertise-host=$(POD_NAME).{{ $.Release.Name }}-shards.{{ include "docshard.domain" $ }}
            - {{ include "docshard.configServersArg" $ }}
            - --data-dir=/data/shard
            {{- range $.Values.shards.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env: {{- include "docshard.nodeEnv" $ | nindent 12 }}
          ports:
            - {name: link, containerPort: 27018}
            - {name: http, containerPort: 9464}
          {{- include "docshard.probes" $ | nindent 10 }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
            - {name: cluster, mountPath: /secrets/cluster, readOnly: true}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- include "docshard.secretVolume" (list "cluster" (include "docshard.linkSecret" $)) | nindent 8 }}
{{- end }}
