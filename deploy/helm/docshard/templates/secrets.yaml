{{- /* Takes root, name, data, and for a certificate its names. Data that the cluster already has wins, and outlives the release as the claims do. */}}
{{- define "docshard.secret" }}
{{- $stored := lookup "v1" "Secret" .root.Release.Namespace (printf "%s-%s" .root.Release.Name .name) }}
{{- $names := join "," (.names | default list) }}
{{- if and $stored (ne $names (dig "metadata" "annotations" "docshard/names" $names $stored)) }}
{{- fail (printf "The certificate in the Secret %s is for other names. Delete the Secret to get a new one and a new CA, and then restart its pods." $stored.metadata.name) }}
{{- end }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "docshard.metadata" . | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
    {{- with $names }}
    docshard/names: {{ quote . }}
    {{- end }}
data: {{ $stored.data | default .data | toJson }}
{{- end }}

{{- /* A certificate for a list of names, from a CA whose key is thrown away. */}}
{{- define "docshard.certificate" }}
{{- $authority := genCAWithKey "docshard CA" 3650 (genPrivateKey "ecdsa") }}
{{- $issued := genSignedCertWithKey "docshard" nil . 3650 $authority (genPrivateKey "ecdsa") }}
ca.crt: {{ b64enc $authority.Cert }}
tls.crt: {{ b64enc $issued.Cert }}
tls.key: {{ b64enc $issued.Key }}
{{- end }}

{{- $domain := include "docshard.domain" . }}
{{- if not .Values.auth.existingSecret }}
{{- include "docshard.secret" (dict "root" . "name" "admin" "data" (dict "password" (randAlphaNum 32 | b64enc))) }}
{{- end }}
{{- if not (or .Values.links.existingSecret .Values.links.tlsSecret) }}
{{- include "docshard.secret" (dict "root" . "name" "links" "data" (dict "key" (randAlphaNum 48 | b64enc))) }}
{{- end }}
{{- if not (or .Values.etcd.existingSecret .Values.externalEtcd.endpoints) }}
{{- $names := list (printf "*.%s-etcd.%s" .Release.Name $domain) }}
{{- include "docshard.secret" (dict "root" . "name" "etcd" "names" $names "data" (include "docshard.certificate" $names | fromYaml)) }}
{{- end }}
{{- if and .Values.tls.enabled (not .Values.tls.existingSecret) }}
{{- $router := printf "%s-router" .Release.Name }}
{{- $inNamespace := printf "%s.%s" $router .Release.Namespace }}
{{- $names := concat (list $router $inNamespace (printf "%s.svc" $inNamespace) (printf "%s.%s" $router $domain) "localhost") .Values.tls.extraNames }}
{{- include "docshard.secret" (dict "root" . "name" "tls" "names" $names "data" (include "docshard.certificate" $names | fromYaml)) }}
{{- end }}
