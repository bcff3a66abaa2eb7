{{/* What every pod's spec starts with. Takes what the selector takes, and the role's values. */}}
{{- define "docshard.pod" -}}
automountServiceAccountToken: false
{{- /* A Service named docshard-… would otherwise set variables that start with DOCSHARD_. */}}
enableServiceLinks: false
terminationGracePeriodSeconds: 60
securityContext: {{ toJson .root.Values.podSecurityContext }}
imagePullSecrets: {{ toJson .root.Values.imagePullSecrets }}
nodeSelector: {{ toJson .values.nodeSelector }}
tolerations: {{ toJson .values.tolerations }}
{{- end }}

{{- define "docshard.antiAffinity" -}}
{{- $selector := dict "matchLabels" (include "docshard.selector" . | fromYaml) }}
{{- $term := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" $selector -}}
affinity:
  podAntiAffinity:
    {{- if eq .root.Values.antiAffinity "required" }}
    {{- /* A rollout starts a new router beside the old ones, so only one revision's are kept apart. */}}
    {{- if eq .component "router" }}{{ $_ := set $term "matchLabelKeys" (list "pod-template-hash") }}{{ end }}
    requiredDuringSchedulingIgnoredDuringExecution:
      - {{ toJson $term }}
    {{- else }}
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 100
        podAffinityTerm: {{ toJson $term }}
    {{- end }}
{{- end }}

{{/* Takes root, component, values, and perhaps image. */}}
{{- define "docshard.container" -}}
{{- $image := .root.Values.image -}}
name: {{ .component }}
image: {{ .image | default (printf "%s:%s" $image.repository ($image.tag | default .root.Chart.AppVersion)) | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
resources: {{ toJson .values.resources }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{- define "docshard.probes" -}}
startupProbe:
  httpGet: {path: /healthz, port: http}
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: 150
readinessProbe:
  httpGet: {path: /readyz, port: http}
  periodSeconds: 2
  timeoutSeconds: 5
livenessProbe:
  httpGet: {path: /healthz, port: http}
  periodSeconds: 10
  timeoutSeconds: 10
  failureThreshold: 6
{{- end }}

{{- define "docshard.nodeEnv" -}}
- name: POD_NAME
  valueFrom: {fieldRef: {fieldPath: metadata.name}}
- {name: DOCSHARD_HOST, value: 0.0.0.0}
- {name: DOCSHARD_HTTP_PORT, value: "9464"}
- {name: DOCSHARD_LOG_LEVEL, value: {{ .Values.logLevel }}}
{{- if .Values.links.tlsSecret }}
- {name: DOCSHARD_LINK_TLS_CERT, value: /secrets/cluster/tls.crt}
- {name: DOCSHARD_LINK_TLS_KEY, value: /secrets/cluster/tls.key}
- {name: DOCSHARD_LINK_TLS_CA, value: /secrets/cluster/ca.crt}
{{- else }}
- {name: DOCSHARD_CLUSTER_KEY_FILE, value: /secrets/cluster/key}
{{- end }}
{{- end }}

{{- define "docshard.configServersArg" -}}
--config-servers={{ include "docshard.members" (dict "root" . "name" "config" "count" .Values.configServers.count "format" "HOST:27019") }}
{{- end }}

{{/* How the commands log in. Takes root and address. */}}
{{- define "docshard.clientEnv" -}}
- name: DOCSHARD_URI
  value: mongodb://{{ .root.Values.auth.user }}@{{ .address }}/{{ if .root.Values.tls.enabled }}?tls=true&tlsCAFile=/secrets/tls/ca.crt{{ .tlsOptions }}{{ end }}
- {name: DOCSHARD_URI_PASSWORD_FILE, value: /secrets/admin/password}
{{- end }}

{{/* Takes the volume's name and the Secret's. */}}
{{- define "docshard.secretVolume" -}}
- name: {{ first . }}
  secret: {secretName: {{ last . | quote }}, defaultMode: 288}
{{- end }}

{{/* Takes the role's storage values. Claims outlive their pods and their StatefulSet. */}}
{{- define "docshard.claims" -}}
persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
volumeClaimTemplates:
  - metadata: {name: data}
    spec:
      accessModes: [ReadWriteOnce]
      {{- with .className }}
      storageClassName: {{ quote . }}
      {{- end }}
      resources: {requests: {storage: {{ .size }}}}
{{- end }}

{{- define "docshard.budget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "docshard.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "docshard.selector" . | nindent 6 }}
{{- end }}

{{/* Names each pod, ready or not: a node becomes ready only by reaching the others. Also takes ports. */}}
{{- define "docshard.headlessService" -}}
apiVersion: v1
kind: Service
metadata: {{- include "docshard.metadata" . | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "docshard.selector" . | nindent 4 }}
  ports:
    {{- range $name, $port := .ports }}
    - {name: {{ $name }}, port: {{ $port }}, targetPort: {{ $name }}}
    {{- end }}
{{- end }}

{{/* A pod that runs one command against the routers. Takes root and args. */}}
{{- define "docshard.jobPod" -}}
{{- $root := .root }}
{{- $role := dict "root" $root "component" "job" "values" $root.Values.jobs -}}
{{ include "docshard.pod" $role }}
restartPolicy: Never
containers:
  - {{- include "docshard.container" $role | nindent 4 }}
    args: {{ toJson .args }}
    env:
      {{- $address := printf "%s-router:%d" $root.Release.Name (int $root.Values.router.service.port) }}
      {{- include "docshard.clientEnv" (dict "root" $root "address" $address "tlsOptions" "") | nindent 6 }}
    volumeMounts:
      - {name: admin, mountPath: /secrets/admin, readOnly: true}
      {{- if $root.Values.tls.enabled }}
      - {name: tls, mountPath: /secrets/tls, readOnly: true}
      {{- end }}
volumes:
  {{- include "docshard.secretVolume" (list "admin" (include "docshard.adminSecret" $root)) | nindent 2 }}
  {{- if $root.Values.tls.enabled }}
  - name: tls
    secret:
      secretName: {{ include "docshard.tlsSecret" $root | quote }}
      items: [{key: ca.crt, path: ca.crt}]
  {{- end }}
{{- end }}
