{{- /* Takes root and the components. */}}
{{- define "docshard.peers" }}
{{- range .components }}
- podSelector:
    matchLabels: {{- include "docshard.selector" (dict "root" $.root "component" .) | nindent 6 }}
{{- end }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $nodes := list "router" "shard" "config-server" }}
{{- $rules := dict
  "router" (dict "mongodb" (list "job"))
  "shard" (dict "link" $nodes)
  "config-server" (dict "link" $nodes)
  "etcd" (dict "client" (list "config-server") "peer" (list "etcd")) }}
{{- range $component, $ports := $rules }}
{{- $role := dict "root" $ "name" $component "component" $component }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "docshard.metadata" $role | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "docshard.selector" $role | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- range $port, $components := $ports }}
    - ports: [{port: {{ $port }}}]
      from: {{- include "docshard.peers" (dict "root" $ "components" $components) | trim | nindent 8 }}
    {{- end }}
    {{- if eq $component "router" }}
    - ports: [{port: mongodb}]
      from: {{ toJson $.Values.networkPolicy.clients }}
    {{- end }}
    - ports: [{port: http}]
      from: {{ toJson $.Values.networkPolicy.monitors }}
{{- end }}
{{- end }}
