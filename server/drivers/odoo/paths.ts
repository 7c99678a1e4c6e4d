/** These paths are inside an Odoo container. */
export const ETC = "/etc/odoo";
export const CONF = `${ETC}/odoo.conf`;
/** This folder has symlinks to the modules whose parent folder cannot be on the addons path. */
export const LINKED_ADDONS = `${ETC}/addons`;
export const CHECKOUT = "/mnt/extra-addons";
export const EXTRA_REPOS = "/mnt/extra-repos";
export const DATA_DIR = "/var/lib/odoo";
/** Every Python in the container loads the code in this folder. */
export const SITE = `${ETC}/site`;
