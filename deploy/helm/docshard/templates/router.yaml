{{- $role := dict "root" . "name" "router" "component" "router" "values" .Values.router }}
{{- $service := .Values.router.service }}
apiVersion: v1
kind: Service
metadata:
  {{- include "docshard.metadata" $role | nindent 2 }}
  annotations: {{ toJson $service.annotations }}
spec:
  type: {{ $service.type }}
  # A cursor or a transaction lives in one router, and a driver uses any connection of its pool for it.
  sessionAffinity: ClientIP
  sessionAffinityConfig: {clientIP: {timeoutSeconds: 86400}}
  {{- if ne $service.type "ClusterIP" }}
  externalTrafficPolicy: Local
  {{- end }}
  selector: {{- include "docshard.selector" $role | nindent 4 }}
  ports:
    - {name: mongodb, port: {{ $service.port }}, targetPort: mongodb}
---
{{ include "docshard.headlessService" (merge (dict "name" "routers" "ports" (dict "mongodb" 27017 "http" 9464)) $role) }}
---
{{ include "docshard.budget" $role }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
spec:
  replicas: {{ .Values.router.count }}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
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
            - router
            - --id=$(POD_NAME)
            - --advertise-host=$(POD_IP)
            - {{ include "docshard.configServersArg" . }}
            - --profile={{ .Values.profile }}
            {{- if has .Values.profile (list "3.6" "4.0" "5.0") }}
            - --advertise-address={{ .Release.Name }}-router.{{ include "docshard.domain" . }}:{{ $service.port }}
            {{- end }}
            - --user={{ .Values.auth.user }}
            - --password-file=/secrets/admin/password
            {{- if .Values.tls.enabled }}
            - --tls-cert=/secrets/tls/tls.crt
            - --tls-key=/secrets/tls/tls.key
            {{- end }}
            {{- range .Values.router.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            {{- include "docshard.nodeEnv" . | nindent 12 }}
            {{- /* For `kubectl exec`. The certificate need not name the pod's own loopback. */}}
            {{- include "docshard.clientEnv" (dict "root" . "address" "127.0.0.1:27017" "tlsOptions" "&tlsAllowInvalidHostnames=true") | nindent 12 }}
          ports:
            - {name: mongodb, containerPort: 27017}
            - {name: http, containerPort: 9464}
          {{- include "docshard.probes" . | nindent 10 }}
          lifecycle:
            # New connections arrive until every node has dropped the pod from the Service.
            preStop: {sleep: {seconds: 3}}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: cluster, mountPath: /secrets/cluster, readOnly: true}
            - {name: admin, mountPath: /secrets/admin, readOnly: true}
            {{- if .Values.tls.enabled }}
            - {name: tls, mountPath: /secrets/tls, readOnly: true}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- include "docshard.secretVolume" (list "cluster" (include "docshard.linkSecret" .)) | nindent 8 }}
        {{- include "docshard.secretVolume" (list "admin" (include "docshard.adminSecret" .)) | nindent 8 }}
        {{- if .Values.tls.enabled }}
        {{- include "docshard.secretVolume" (list "tls" (include "docshard.tlsSecret" .)) | nindent 8 }}
        {{- end }}
