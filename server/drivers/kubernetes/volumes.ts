import type { V1PersistentVolumeClaim } from "@kubernetes/client-node";
import type { KubernetesSettings } from "../home/kubernetes-settings.ts";
import type { Volumes } from "../runtime/storage.ts";
import type { ClusterClient } from "./client.ts";
import { LABELS, objectName } from "./names.ts";

const NAME = "branchyard.name";

/** A volume is a ReadWriteOnce claim. */
export class KubernetesVolumes implements Volumes {
  constructor(
    private readonly client: ClusterClient,
    private readonly installation: string,
    private readonly settings: KubernetesSettings,
  ) {}

  /** An existing claim keeps its size and class. */
  async ensure(name: string, storage = this.settings.mail_size): Promise<void> {
    const { client, installation, settings } = this;
    if (await client.get("persistentvolumeclaims", objectName(name))) return;
    await client.apply<V1PersistentVolumeClaim>("persistentvolumeclaims", {
      metadata: {
        name: objectName(name),
        labels: { [LABELS.installation]: installation },
        annotations: { [NAME]: name },
      },
      spec: {
        accessModes: ["ReadWriteOnce"],
        storageClassName: settings.storage_class,
        resources: { requests: { storage } },
      },
    });
  }

  remove(name: string): Promise<void> {
    return this.client.delete("persistentvolumeclaims", objectName(name));
  }

  async list(): Promise<string[]> {
    const labelSelector = `${LABELS.installation}=${this.installation}`;
    const { items } = await this.client.list<V1PersistentVolumeClaim>("persistentvolumeclaims", { labelSelector });
    return items.flatMap(({ metadata }) => (metadata?.deletionTimestamp ? [] : (metadata?.annotations?.[NAME] ?? [])));
  }
}
