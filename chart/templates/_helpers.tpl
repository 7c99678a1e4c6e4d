{{- define "branchyard.labels" -}}
app.kubernetes.io/name: {{ index . 1 }}
app.kubernetes.io/instance: {{ (index . 0).Release.Name }}
{{- end }}

{{- define "branchyard.url" -}}
{{ ternary "http" "https" (empty .Values.ingress.tlsSecret) }}://{{ required "Set domain, such as yard.example.com." .Values.domain }}
{{- with .Values.ingress.port }}:{{ . }}{{ end }}
{{- end }}

{{- define "branchyard.claim" -}}
accessModes: [ReadWriteOnce]
{{- with (index . 0).Values.storageClass }}
storageClassName: {{ . | quote }}
{{- end }}
resources:
  requests:
    storage: {{ index . 1 }}
{{- end }}

{{- define "branchyard.pullSecrets" -}}
imagePullSecrets: {{ if .Values.pullSecret }}[{ name: {{ .Values.pullSecret | quote }} }]{{ else }}[]{{ end }}
{{- end }}

{{- define "branchyard.config" -}}
{{- $kubernetes := dict "namespace" .Release.Namespace "stores" .Values.stores.count "store_size" .Values.stores.size }}
{{- $_ := set $kubernetes "registry" (required "Set registry, such as registry.example.com/branchyard/images." .Values.registry) }}
{{- with .Values.pullSecret }}{{ $_ = set $kubernetes "pull_secret" . }}{{ end }}
{{- with .Values.storageClass }}{{ $_ = set $kubernetes "storage_class" . }}{{ end }}
{{- $own := dict "runtime" "kubernetes" "kubernetes" $kubernetes "host" "0.0.0.0" "port" 8000 "router_port" 8069 }}
{{- $_ = set $own "domain" .Values.domain }}
{{- $_ = set $own "public_url" (include "branchyard.url" .) }}
{{- $_ = set $own "public_router_port" (.Values.ingress.port | default (ternary 80 443 (empty .Values.ingress.tlsSecret))) }}
{{- with .Values.ssh.port }}{{ $_ = set $own "ssh_port" (int .) }}{{ end }}
{{- with .Values.ssh.host }}{{ $_ = set $own "public_ssh_host" . }}{{ end }}
{{- mergeOverwrite (deepCopy .Values.config) $own | toToml }}
{{- end }}
