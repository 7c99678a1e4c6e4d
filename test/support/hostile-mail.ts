/** Each piece of HTML makes a browser ask for `address`, with no click. */
export const LOADERS: Record<string, (address: string) => string> = {
  image: (address) => `<img src="${address}" alt="Logo">`,
  srcset: (address) => `<picture><source srcset="${address}"><img srcset="${address}" alt=""></picture>`,
  background: (address) => `<table background="${address}"><tr><td>Cell</td></tr></table>`,
  "css-url": (address) => `<div style="background: url(${address})">Box</div>`,
  "css-escape": (address) => `<div style="background: \\75rl(${address})">Box</div>`,
  "image-set": (address) => `<div style="background: image-set('${address}' 1x)">Box</div>`,
  import: (address) => `<style>@import "${address}";</style>`,
  font: (address) =>
    `<style>@font-face { font-family: F; src: url(${address}) }</style><p style="font-family: F">Font</p>`,
  stylesheet: (address) => `<link rel="stylesheet" href="${address}">`,
  prefetch: (address) =>
    `<link rel="dns-prefetch" href="${address}"><link rel="preconnect" href="${address}"><link rel="prefetch" href="${address}">`,
  media: (address) => `<video src="${address}" autoplay muted></video>`,
  svg: (address) => `<svg><image href="${address}" width="9" height="9"/></svg>`,
  frame: (address) => `<iframe src="${address}"></iframe>`,
  object: (address) => `<object data="${address}"></object>`,
  refresh: (address) => `<meta http-equiv="refresh" content="0; url=${address}">`,
  base: (address) => `<base href="${address}"><img src="?" alt="">`,
  script: (address) => `<script>new Image().src = "${address}"</script>`,
  handler: (address) => `<img src="data:," alt="" onerror="new Image().src = '${address}'">`,
};

/** Python for Odoo's shell. It sends the HTML as it is, with a blind copy, an inline image and a file of all bytes. */
export function sendingScript(subject: string, html: string): string {
  return `
import io
from email.message import EmailMessage
from PIL import Image
logo = io.BytesIO()
Image.new("RGB", (120, 30), "purple").save(logo, "PNG")
message = EmailMessage()
message["From"], message["To"] = "shop@example.test", "Joanna <joanna@example.test>"
message["Bcc"], message["X-Order"] = "anna@example.test", "S00042"
message["Subject"] = ${JSON.stringify(subject)}
message.set_content("The plain version")
message.add_alternative(${JSON.stringify(html)}, subtype="html")
message.get_payload()[1].add_related(logo.getvalue(), "image", "png", cid="<logo@shop>", filename="logo.png")
message.add_attachment(bytes(range(256)), "application", "octet-stream", filename="facture é.bin")
env["ir.mail_server"].send_email(message)
`;
}
