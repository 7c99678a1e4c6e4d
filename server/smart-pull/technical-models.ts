const WITH_USER_DATA =
  "attachment|sequence|sequence[.]date_range|config_parameter|filters|default|property|mail_server|exports";

/** Views, menus, actions, access rules and the like, which the code defines and can define again. Valid in SQL too. */
export const TECHNICAL_MODEL = new RegExp(`^(ir[.](?!(${WITH_USER_DATA})$)|theme[.]ir[.])`);
