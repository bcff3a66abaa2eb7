{{/* Short enough that a StatefulSet's name and its revision hash fit in a label. */}}
{{- define "docshard.name" -}}
{{- if gt (len .Release.Name) 40 }}{{ fail "The release's name must have at most 40 characters." }}{{ end -}}
{{ .Release.Name }}
{{- end }}

{{- define "docshard.domain" -}}
{{ .Release.Namespace }}.svc.{{ .Values.clusterDomain }}
{{- end }}

{{/* Takes root, and perhaps component and shard. */}}
{{- define "docshard.selector" -}}
app.kubernetes.io/name: docshard
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
{{- with .component }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- with .shard }}
docshard/shard: {{ . }}
{{- end }}
{{- end }}

{{/* Takes what the selector takes, and name. */}}
{{- define "docshard.metadata" -}}
name: {{ include "docshard.name" .root }}-{{ .name }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "docshard.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
  helm.sh/chart: {{ .root.Chart.Name }}-{{ .root.Chart.Version }}
{{- end }}

{{- define "docshard.adminSecret" -}}
{{ .Values.auth.existingSecret | default (printf "%s-admin" .Release.Name) }}
{{- end }}

{{- define "docshard.linkSecret" -}}
{{ .Values.links.tlsSecret | default .Values.links.existingSecret | default (printf "%s-links" .Release.Name) }}
{{- end }}

{{- define "docshard.tlsSecret" -}}
{{ .Values.tls.existingSecret | default (printf "%s-tls" .Release.Name) }}
{{- end }}

{{- define "docshard.etcdSecret" -}}
{{ .Values.etcd.existingSecret | default (printf "%s-etcd" .Release.Name) }}
{{- end }}

{{/* The pods of a StatefulSet, with commas between. Takes root, name, count, and a format with POD and HOST. */}}
{{- define "docshard.members" -}}
{{- $set := printf "%s-%s" .root.Release.Name .name }}
{{- range $index := until (int .count) }}
{{- $pod := printf "%s-%d" $set $index }}
{{- if $index }},{{ end }}
{{- $.format | replace "POD" $pod | replace "HOST" (printf "%s.%s.%s" $pod $set (include "docshard.domain" $.root)) }}
{{- end }}
{{- end }}
