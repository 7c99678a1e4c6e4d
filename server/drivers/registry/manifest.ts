export const MEDIA_TYPES = {
  manifest: "application/vnd.oci.image.manifest.v1+json",
  index: "application/vnd.oci.image.index.v1+json",
  config: "application/vnd.oci.image.config.v1+json",
  layer: "application/vnd.oci.image.layer.v1.tar+gzip",
  dockerManifest: "application/vnd.docker.distribution.manifest.v2+json",
  dockerIndex: "application/vnd.docker.distribution.manifest.list.v2+json",
} as const;

const FROM_DOCKER: Record<string, string> = {
  "application/vnd.docker.container.image.v1+json": MEDIA_TYPES.config,
  "application/vnd.docker.image.rootfs.diff.tar.gzip": MEDIA_TYPES.layer,
};

export interface Descriptor {
  mediaType: string;
  digest: string;
  size: number;
}

export interface Manifest {
  schemaVersion: 2;
  mediaType: string;
  config: Descriptor;
  layers: Descriptor[];
  annotations?: Record<string, string>;
}

export interface Index {
  manifests: (Descriptor & { platform?: { os: string; architecture: string } })[];
}

export interface RunConfig {
  User?: string;
  Env?: string[];
  Entrypoint?: string[];
  Cmd?: string[];
  StopSignal?: string;
  ExposedPorts?: object;
  Volumes?: object;
  Labels?: Record<string, string>;
}

export interface ImageConfig {
  architecture?: string;
  config?: RunConfig;
  rootfs: { type: string; diff_ids: string[] };
  history?: object[];
}

/** Docker's formats are the same as OCI's, under other names. */
export function ociType({ mediaType }: Descriptor): string {
  return FROM_DOCKER[mediaType] ?? mediaType;
}
