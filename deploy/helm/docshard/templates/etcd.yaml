{{- if not .Values.externalEtcd.endpoints }}
{{- $role := dict "root" . "name" "etcd" "component" "etcd" "values" .Values.etcd "image" .Values.etcd.image }}
{{- $host := printf "$(POD_NAME).%s-etcd.%s" .Release.Name (include "docshard.domain" .) }}
{{ include "docshard.headlessService" (merge (dict "ports" (dict "client" 2379 "peer" 2380 "http" 2381)) $role) }}
---
{{ include "docshard.budget" $role }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
spec:
  serviceName: {{ .Release.Name }}-etcd
  replicas: {{ .Values.etcd.members }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "docshard.selector" $role | nindent 6 }}
  {{- include "docshard.claims" .Values.etcd.storage | nindent 2 }}
  template:
    metadata:
      labels: {{- include "docshard.selector" $role | nindent 8 }}
    spec:
      {{- include "docshard.pod" $role | nindent 6 }}
      {{- include "docshard.antiAffinity" $role | nindent 6 }}
      containers:
        - {{- include "docshard.container" $role | nindent 10 }}
          command: [etcd]
          args:
            - --name=$(POD_NAME)
            - --data-dir=/data/etcd
            - --initial-cluster={{ include "docshard.members" (dict "root" . "name" "etcd" "count" .Values.etcd.members "format" "POD=https://HOST:2380") }}
            - --initial-advertise-peer-urls=https://{{ $host }}:2380
            - --advertise-client-urls=https://{{ $host }}:2379
            - --listen-client-urls=https://0.0.0.0:2379
            - --listen-peer-urls=https://0.0.0.0:2380
            - --listen-metrics-urls=http://0.0.0.0:2381
            - --enable-grpc-gateway=false
            - --client-cert-auth
            - --cert-file=/secrets/etcd/tls.crt
            - --key-file=/secrets/etcd/tls.key
            - --trusted-ca-file=/secrets/etcd/ca.crt
            - --peer-client-cert-auth
            - --peer-cert-file=/secrets/etcd/tls.crt
            - --peer-key-file=/secrets/etcd/tls.key
            - --peer-trusted-ca-file=/secrets/etcd/ca.crt
            # The certificate makes a peer. Its address changes, and reverse DNS lags behind.
            - --experimental-peer-skip-client-san-verification
            {{- range .Values.etcd.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          ports:
            - {name: client, containerPort: 2379}
            - {name: peer, containerPort: 2380}
            - {name: http, containerPort: 2381}
          # /health fails without a quorum, which a restart would not mend.
          startupProbe:
            tcpSocket: {port: http}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /metrics, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: etcd, mountPath: /secrets/etcd, readOnly: true}
      volumes:
        {{- include "docshard.secretVolume" (list "etcd" (include "docshard.etcdSecret" .)) | nindent 8 }}
{{- end }}
