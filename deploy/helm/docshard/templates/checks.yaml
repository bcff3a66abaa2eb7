{{- $external := .Values.externalEtcd }}
{{- if and (has .Values.profile (list "3.6" "4.0" "5.0")) (ne (int .Values.shards.count) 1) }}
{{- fail (printf "The profile %s has one shard. Set shards.count to 1." .Values.profile) }}
{{- end }}
{{- if and .Values.links.existingSecret .Values.links.tlsSecret }}
{{- fail "Set links.existingSecret or links.tlsSecret, not both." }}
{{- end }}
{{- if and (not .Values.tls.enabled) (or .Values.tls.existingSecret .Values.tls.extraNames) }}
{{- fail "tls.existingSecret and tls.extraNames need tls.enabled." }}
{{- end }}
{{- if ne (empty $external.user) (empty $external.passwordSecret) }}
{{- fail "Set both externalEtcd.user and externalEtcd.passwordSecret, or neither." }}
{{- end }}
{{- if and (not $external.endpoints) (or $external.user $external.tlsSecret) }}
{{- fail "The other values of externalEtcd need externalEtcd.endpoints." }}
{{- end }}
{{- with lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-etcd" .Release.Name) }}
{{- if or $external.endpoints (ne (int .spec.replicas) (int $.Values.etcd.members)) }}
{{- fail (printf "This release runs its own etcd with %d members, which cannot change. Restore a snapshot into a new release." (int .spec.replicas)) }}
{{- end }}
{{- end }}
