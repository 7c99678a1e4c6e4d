import { isAbsolute } from "node:path";
import type { Destination } from "../../drivers/destinations/destination.ts";
import { FolderDestination } from "../../drivers/destinations/folder.ts";
import { RcloneDestination } from "../../drivers/destinations/rclone.ts";
import { LOCAL_DESTINATION } from "../../drivers/home/backup-settings.ts";
import type { Settings } from "../../drivers/home/settings.ts";
import { NotFoundError } from "../../support/errors.ts";
import type { BackupRecord } from "./record.ts";

type DestinationRef = Pick<BackupRecord, "destination" | "target">;

/** The places that the settings allow. A call can choose among them, and name no other. */
export class Destinations {
  constructor(
    private readonly settings: Settings["backups"],
    private readonly ownFolder: string,
    private readonly team: string,
  ) {}

  get names(): string[] {
    return [...new Set([this.settings.destination, LOCAL_DESTINATION, ...Object.keys(this.settings.destinations)])];
  }

  choose(destination = this.settings.destination): DestinationRef {
    if (!this.names.includes(destination)) {
      throw new NotFoundError(
        `There is no such destination. Choose one of ${this.names.join(", ")}, or add it to [backups.destinations] in config.toml.`,
      );
    }
    const shared = this.settings.destinations[destination];
    return { destination, target: shared ? `${shared}${/[:/]$/.test(shared) ? "" : "/"}${this.team}` : null };
  }

  addressOf({ target }: DestinationRef): string {
    return target ?? this.ownFolder;
  }

  open(place: DestinationRef): Destination {
    const address = this.addressOf(place);
    return isAbsolute(address)
      ? new FolderDestination(address)
      : new RcloneDestination(address, this.settings.rclone_config);
  }
}
