/** What an open Odoo tab, or a health check, asks for with nobody at the keyboard. */
export const BACKGROUND_PATH =
  /^\/(websocket|longpolling|bus\/|favicon\.ico|calendar\/notify|web\/(health|webclient\/version_info|service-worker\.js|manifest\.webmanifest))/;
