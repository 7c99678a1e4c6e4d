# The service alone. It starts Odoo containers beside itself, through the engine's socket.
ARG BASE=debian:trixie-slim

FROM ${BASE} AS runtime
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates docker-cli git nodejs openssh-client rclone \
 && rm -rf /var/lib/apt/lists/*

FROM runtime AS build
RUN apt-get update && apt-get install -y --no-install-recommends npm
ARG NPM_CONFIG_REGISTRY
WORKDIR /opt/branchyard
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts && rm -rf cli server web

FROM runtime
COPY --from=build /opt/branchyard /opt/branchyard
RUN ln -s /opt/branchyard/bin/branchyard.js /usr/local/bin/branchyard
ENV BRANCHYARD_CONTAINER=1
# The base image may have one of its own.
ENTRYPOINT []
CMD ["branchyard", "serve"]
