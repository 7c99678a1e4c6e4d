{{- if not .Values.postgresql.urlSecret }}
{{- $name := printf "%s-postgresql" .Release.Name }}
{{- $earlier := dig "data" "password" "" (lookup "v1" "Secret" .Release.Namespace $name) }}
{{- $password := b64dec $earlier | default (randAlphaNum 32) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  annotations:
    # The data outlasts the release, and cannot be opened with another password.
    helm.sh/resource-policy: keep
stringData:
  password: {{ $password | quote }}
  url: {{ printf "postgres://postgres:%s@%s:5432" $password $name | quote }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
spec:
  selector: {{- include "branchyard.labels" (list . "postgresql") | nindent 4 }}
  ports: [{ port: 5432 }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
spec:
  replicas: 1
  podManagementPolicy: Parallel
  serviceName: {{ $name }}
  selector:
    matchLabels: {{- include "branchyard.labels" (list . "postgresql") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "branchyard.labels" (list . "postgresql") | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      {{- include "branchyard.pullSecrets" . | nindent 6 }}
      nodeSelector: {{ toJson .Values.postgresql.nodeSelector }}
      # A new volume belongs to root.
      initContainers:
        - name: own-volume
          image: {{ .Values.postgresql.image | quote }}
          command: [chown, postgres, /var/lib/postgresql/data]
          volumeMounts: [{ name: data, mountPath: /var/lib/postgresql/data }]
      containers:
        - name: postgresql
          image: {{ .Values.postgresql.image | quote }}
          args:
            - postgres
            - --max_connections={{ int .Values.postgresql.maxConnections }}
            - --shared_buffers=512MB
            - --max_locks_per_transaction=256
            # These end the sessions of a dead node's pods within two minutes, and so free their locks.
            - --tcp_keepalives_idle=60
            - --tcp_keepalives_interval=10
            - --tcp_keepalives_count=6
          env:
            - { name: PGDATA, value: /var/lib/postgresql/data/cluster }
            - name: POSTGRES_PASSWORD
              valueFrom: { secretKeyRef: { name: {{ $name }}, key: password } }
          startupProbe: { tcpSocket: { port: 5432 }, periodSeconds: 1, failureThreshold: 3600 }
          resources:
            requests: { cpu: 100m, memory: 768Mi }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
            - { name: shared-memory, mountPath: /dev/shm }
      volumes:
        - name: shared-memory
          emptyDir: { medium: Memory, sizeLimit: 512Mi }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec: {{- include "branchyard.claim" (list . .Values.postgresql.size) | nindent 8 }}
{{- end }}
