import { Catcher } from "../../drivers/helper/catcher.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import { OdooImages } from "../host/images/odoo-images.ts";
import type { Host } from "../host/index.ts";
import type { InstanceDeps } from "./instance.ts";
import { InstanceStore } from "./instance-store.ts";
import { CatcherProvider } from "./network/catcher-provider.ts";
import { ReleaseResolver } from "./release-resolver.ts";
import { Sanitizer } from "./sanitize/sanitizer.ts";

export interface InstanceServices {
  store: InstanceStore;
  images: OdooImages;
  releases: ReleaseResolver;
  sanitizer: Sanitizer;
  catchers: CatcherProvider;
}

interface Deps {
  host: Host;
  code: CodeServices;
  network: InstanceDeps["network"];
  /** Removes what other folders keep about an instance. */
  onPurge(id: string): Promise<void>;
}

export function createInstanceServices({ name: team, paths, table }: TeamStorage, deps: Deps): InstanceServices {
  const { host, code, network, onPurge } = deps;
  const { runtime, secrets } = host;
  const images = new OdooImages(runtime, host.imageProvider, table("image_facts"), host.names.engine);
  const catcher = new Catcher(runtime, host.names.catcher(team), secrets.password(`catcher:${team}`));
  const catchers = new CatcherProvider(catcher, host.helperImage, network);
  return {
    store: new InstanceStore({
      ...host,
      records: table("instances"),
      ...runtime,
      gitCache: code.gitCache,
      teamRoot: paths.root,
      servingSince: new Map(),
      catchers,
      network,
      onPurge,
    }),
    images,
    catchers,
    releases: new ReleaseResolver({ ...code, images, secrets, teamConfPath: paths.odooConf }),
    sanitizer: new Sanitizer(paths.sanitize, code.gitCache),
  };
}
