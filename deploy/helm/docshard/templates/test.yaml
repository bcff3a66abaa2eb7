{{- /* It shards a collection of its own, writes to every shard, checks what it reads, and drops it. */}}
apiVersion: v1
kind: Pod
metadata:
  {{- include "docshard.metadata" (dict "root" . "name" "test" "component" "job") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- $args := list "bench" "--workload=a" "--documents=500" "--connections=2" "--warmup=0" "--duration=1" }}
  {{- include "docshard.jobPod" (dict "root" . "args" $args) | nindent 2 }}
