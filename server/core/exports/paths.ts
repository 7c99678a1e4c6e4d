/** These paths are inside an exported image. The official images have a volume at /mnt/extra-addons, so it is not used. */
export const PROJECT = "/opt/project";
export const REPOSITORY = `${PROJECT}/repository`;
export const EXTRA_ADDONS = `${PROJECT}/extra-addons`;
export const LINKS = `${PROJECT}/linked-addons`;
export const LOCK_FILE = `${PROJECT}/lock.json`;
export const ENTRYPOINT = `${PROJECT}/entrypoint.py`;
