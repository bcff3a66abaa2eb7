{{- $role := dict "root" . "name" "config" "component" "config-server" "values" .Values.configServers }}
{{- $external := .Values.externalEtcd }}
{{- $tlsSecret := ternary (include "docshard.etcdSecret" .) $external.tlsSecret (empty $external.endpoints) }}
{{ include "docshard.headlessService" (merge (dict "ports" (dict "link" 27019 "http" 9464)) $role) }}
---
{{ include "docshard.budget" $role }}
---
# Only a new cluster reads the count. Kept out of the pods, it can change without restarting them.
apiVersion: v1
kind: ConfigMap
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
data:
  shards: {{ quote .Values.shards.count }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
spec:
  serviceName: {{ .Release.Name }}-config
  replicas: {{ .Values.configServers.count }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "docshard.selector" $role | nindent 6 }}
  template:
    metadata:
      labels: {{- include "docshard.selector" $role | nindent 8 }}
    spec:
      {{- include "docshard.pod" $role | nindent 6 }}
      {{- include "docshard.antiAffinity" $role | nindent 6 }}
      containers:
        - {{- include "docshard.container" $role | nindent 10 }}
          args:
            - config-server
            - --id=$(POD_NAME)
            - --advertise-host=$(POD_NAME).{{ .Release.Name }}-config.{{ include "docshard.domain" . }}
            {{- if $external.endpoints }}
            - {{ printf "--etcd=%s" (join "," $external.endpoints) | quote }}
            - {{ printf "--etcd-prefix=%s" $external.prefix | quote }}
            {{- else }}
            - --etcd={{ include "docshard.members" (dict "root" . "name" "etcd" "count" .Values.etcd.members "format" "https://HOST:2379") }}
            {{- end }}
            {{- if $tlsSecret }}
            - --etcd-ca-file=/secrets/etcd/ca.crt
            {{- if or (not $external.endpoints) $external.clientCertificate }}
            - --etcd-cert-file=/secrets/etcd/tls.crt
            - --etcd-key-file=/secrets/etcd/tls.key
            {{- end }}
            {{- end }}
            {{- if $external.user }}
            - {{ printf "--etcd-user=%s" $external.user | quote }}
            - --etcd-password-file=/secrets/etcd-user/password
            {{- end }}
            {{- range .Values.configServers.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            {{- include "docshard.nodeEnv" . | nindent 12 }}
            - name: DOCSHARD_SHARDS
              valueFrom: {configMapKeyRef: {name: {{ .Release.Name }}-config, key: shards}}
          ports:
            - {name: link, containerPort: 27019}
            - {name: http, containerPort: 9464}
          {{- include "docshard.probes" . | nindent 10 }}
          volumeMounts:
            - {name: cluster, mountPath: /secrets/cluster, readOnly: true}
            {{- if $tlsSecret }}
            - {name: etcd, mountPath: /secrets/etcd, readOnly: true}
            {{- end }}
            {{- if $external.user }}
            - {name: etcd-user, mountPath: /secrets/etcd-user, readOnly: true}
            {{- end }}
      volumes:
        {{- include "docshard.secretVolume" (list "cluster" (include "docshard.linkSecret" .)) | nindent 8 }}
        {{- if $tlsSecret }}
        {{- include "docshard.secretVolume" (list "etcd" $tlsSecret) | nindent 8 }}
        {{- end }}
        {{- if $external.user }}
        {{- include "docshard.secretVolume" (list "etcd-user" $external.passwordSecret) | nindent 8 }}
        {{- end }}
