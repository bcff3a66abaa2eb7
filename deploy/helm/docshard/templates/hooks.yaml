{{- /* Takes root, name, events and args. */}}
{{- define "docshard.hook" }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "docshard.metadata" . | nindent 2 }}
  annotations:
    helm.sh/hook: {{ .events }}
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 4
  template:
    metadata:
      labels: {{- include "docshard.selector" (dict "root" .root "component" "job") | nindent 8 }}
    spec: {{- include "docshard.jobPod" . | nindent 6 }}
{{- end }}

{{- $count := int .Values.shards.count }}
{{- $kept := list }}
{{- range until $count }}{{ $kept = append $kept (printf "shard-%d" .) }}{{ end }}
{{- /*
A rollback runs the hooks of the revision that it returns to, so every revision has the drain.
An upgrade goes without it only if Kubernetes shows that no shard is to go: a cluster that is down can then be mended.
*/}}
{{- $events := "pre-upgrade,pre-rollback" }}
{{- $first := lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-shard-0" .Release.Name) }}
{{- $removes := false }}
{{- if $first }}
{{- range (lookup "apps/v1" "StatefulSet" .Release.Namespace "").items }}
{{- $labels := .metadata.labels | default dict }}
{{- $shard := get $labels "docshard/shard" }}
{{- if and $shard (eq (get $labels "app.kubernetes.io/instance") $.Release.Name) (not (has $shard $kept)) }}{{ $removes = true }}{{ end }}
{{- end }}
{{- if not $removes }}{{ $events = "pre-rollback" }}{{ end }}
{{- end }}
{{- include "docshard.hook" (dict "root" . "name" "drain" "events" $events "args" (list "drain" (printf "--keep=%s" (join "," $kept)))) }}
{{- include "docshard.hook" (dict "root" . "name" "rebalance" "events" "post-upgrade,post-rollback" "args" (list "scale" (printf "--shards=%d" $count))) }}
