# The service's image, built from the Dockerfile in this repository.
image: ""
# The dashboard is at this name, and each environment at a name below it.
domain: ""
# The repository in which Branchyard keeps its images. Put http:// before it if the registry has no TLS.
registry: ""
# A Secret of type kubernetes.io/dockerconfigjson. Nodes pull with it, and the service pushes with it.
pullSecret: ""

# For every volume. Empty means the cluster's default.
storageClass: ""

stores:
  # Environments run beside their store, so this is the number of nodes that run them.
  count: 1
  size: 100Gi

service:
  # The home holds Git caches, checkouts, uploads and local backups.
  homeSize: 50Gi
  nodeSelector: {}
  resources:
    requests: { cpu: 100m, memory: 384Mi }
  # More variables, as a container's `env` lists them.
  env: []

ingress:
  className: ""
  annotations: {}
  # A TLS Secret for the domain and its wildcard. Without it, keys and passwords travel in plain text.
  tlsSecret: ""
  # The port at which visitors reach the Ingress, if that is not 80 or 443.
  port: null

ssh:
  # The port of the SSH gateway. Without it, the gateway is off.
  port: null
  # An Ingress cannot carry SSH, so the gateway has a Service of its own.
  serviceType: LoadBalancer
  # The name at which users reach that Service. It is only shown to them.
  host: ""

postgresql:
  # A Secret whose key `url` is the postgres:// URL of your own server. Without it, the chart runs one for trying it out.
  urlSecret: ""
  image: pgvector/pgvector:pg17
  size: 50Gi
  maxConnections: 562
  nodeSelector: {}

# More of config.toml, such as { limits: { max_running: 60 } }.
config: {}
