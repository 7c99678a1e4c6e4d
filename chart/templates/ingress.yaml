{{- $wildcard := printf "*.%s" .Values.domain }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ .Release.Name }}
  annotations: {{ toJson .Values.ingress.annotations }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ . | quote }}
  {{- end }}
  {{- with .Values.ingress.tlsSecret }}
  tls:
    - secretName: {{ . | quote }}
      hosts: [{{ $.Values.domain | quote }}, {{ $wildcard | quote }}]
  {{- end }}
  rules:
    {{- range $port, $host := dict "dashboard" .Values.domain "router" $wildcard }}
    - host: {{ $host | quote }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ $.Release.Name }}, port: { name: {{ $port }} } }
    {{- end }}
