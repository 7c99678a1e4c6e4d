import { join } from "node:path";
import { DEFAULT_SETTINGS } from "../../server/drivers/home/settings.ts";
import { kubernetesRuntime } from "../../server/drivers/kubernetes/kubernetes-runtime.ts";
import { randomId } from "../../server/support/ids.ts";
import { runtimeContract } from "../support/runtime-contract.ts";
import { addVolumes, KUBECONFIG } from "./cluster.ts";
import { ODOO_IMAGE, REGISTRY } from "./images.ts";
import { addNamespace } from "./install.ts";

// This runs outside the cluster, with KUBECONFIG. The installed service shows the way from inside.
runtimeContract({
  image: ODOO_IMAGE,
  helperBase: ODOO_IMAGE,
  async open(installation, options) {
    const namespace = `contract-${randomId()}`;
    await Promise.all([
      addNamespace(namespace),
      addVolumes(namespace, [
        [1, "1Gi"],
        [2, "1Gi"],
      ]),
    ]);
    process.env.KUBECONFIG = KUBECONFIG;
    const settings = {
      ...DEFAULT_SETTINGS.kubernetes,
      namespace,
      registry: `http://${REGISTRY}/contract`,
      pull_secret: "registry",
      stores: 2,
      storage_class: namespace,
      store_size: "1Gi",
    };
    return kubernetesRuntime(installation, {
      ...options,
      settings,
      lowDiskMb: 0,
      stoppedPodsFolder: join(options.root, "stopped"),
    });
  },
});
