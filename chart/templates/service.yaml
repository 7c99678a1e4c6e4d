apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}
data:
  config.toml: {{ include "branchyard.config" . | quote }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}
spec:
  selector: {{- include "branchyard.labels" (list . "branchyard") | nindent 4 }}
  ports:
    - { name: dashboard, port: 8000 }
    - { name: router, port: 8069 }
{{- with .Values.ssh.port }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $.Release.Name }}-ssh
spec:
  type: {{ $.Values.ssh.serviceType }}
  {{- if ne $.Values.ssh.serviceType "ClusterIP" }}
  # The audit log and the limits need the client's own address.
  externalTrafficPolicy: Local
  {{- end }}
  selector: {{- include "branchyard.labels" (list $ "branchyard") | nindent 4 }}
  ports:
    - { name: ssh, port: {{ int . }} }
{{- end }}
---
# Two services must never share a home, and a StatefulSet never runs two.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ .Release.Name }}
spec:
  replicas: 1
  # Otherwise a pod that never became ready would not be replaced by the upgrade that corrects it.
  podManagementPolicy: Parallel
  serviceName: {{ .Release.Name }}
  selector:
    matchLabels: {{- include "branchyard.labels" (list . "branchyard") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "branchyard.labels" (list . "branchyard") | nindent 8 }}
        # Branchyard's NetworkPolicies let this pod reach the environments.
        branchyard.service: "true"
      annotations:
        branchyard.config: {{ include "branchyard.config" . | sha256sum | quote }}
    spec:
      serviceAccountName: {{ .Release.Name }}
      enableServiceLinks: false
      # This gives the pod an init process, which clears away what Git leaves.
      shareProcessNamespace: true
      # The service finishes its running jobs before it exits.
      terminationGracePeriodSeconds: 600
      {{- include "branchyard.pullSecrets" . | nindent 6 }}
      nodeSelector: {{ toJson .Values.service.nodeSelector }}
      containers:
        - name: branchyard
          image: {{ required "Set image to the service's image." .Values.image | quote }}
          env:
            - { name: BRANCHYARD_HOME, value: /srv/branchyard }
            - name: BRANCHYARD_DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: {{ .Values.postgresql.urlSecret | default (printf "%s-postgresql" .Release.Name) | quote }}
                  key: url
            {{- if .Values.pullSecret }}
            - { name: DOCKER_CONFIG, value: /etc/registry-login }
            {{- end }}
            {{- range .Values.service.env }}
            - {{ toJson . }}
            {{- end }}
          startupProbe: { tcpSocket: { port: 8000 }, periodSeconds: 1, failureThreshold: 300 }
          resources: {{ toJson .Values.service.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: home, mountPath: /srv/branchyard }
            - { name: config, mountPath: /srv/branchyard/config.toml, subPath: config.toml }
            {{- if .Values.pullSecret }}
            - { name: registry-login, mountPath: /etc/registry-login }
            {{- end }}
      volumes:
        - name: config
          configMap: { name: {{ .Release.Name }} }
        {{- with .Values.pullSecret }}
        - name: registry-login
          secret:
            secretName: {{ . | quote }}
            items: [{ key: .dockerconfigjson, path: config.json }]
        {{- end }}
  volumeClaimTemplates:
    - metadata: { name: home }
      spec: {{- include "branchyard.claim" (list . .Values.service.homeSize) | nindent 8 }}
