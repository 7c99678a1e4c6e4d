"""Bridge operations on users."""


def set_admin_password(env, password):
    """Returns the administrator's login, which production may have changed."""
    admin = env.ref("base.user_admin")
    admin.write({"password": password} if admin.active else {"password": password, "active": True})
    if "totp_secret" in admin._fields:
        env.cr.execute("UPDATE res_users SET totp_secret = NULL WHERE id = %s", [admin.id])
    return admin.login
