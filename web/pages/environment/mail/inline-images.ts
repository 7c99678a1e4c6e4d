import { useEffect, useState } from "preact/hooks";
import type { MailView } from "../../../api/types.ts";

type Attachment = MailView["attachments"][number];

/** The message chooses the type, and it becomes part of an address. */
const IMAGE_TYPE = /^image\/(png|jpeg|gif|webp|avif|bmp)$/;
const MAX_IMAGES = 50;

async function dataUrl({ download_url, content_type }: Attachment): Promise<string | undefined> {
  const response = await fetch(download_url);
  if (!response.ok) return undefined;
  const image = new Blob([await response.blob()], { type: content_type });
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result?.toString());
    reader.readAsDataURL(image);
  });
}

async function fetchImages(attachments: Attachment[]): Promise<Map<string, string>> {
  const images = new Map<string, string>();
  const inline = attachments.filter(({ content_id, content_type }) => content_id && IMAGE_TYPE.test(content_type));
  // One at a time, because a browser allows only six open requests per host.
  for (const file of inline.slice(0, MAX_IMAGES)) {
    const image = await dataUrl(file).catch(() => undefined);
    if (!image || !file.content_id) continue;
    for (const id of [file.content_id, encodeURIComponent(file.content_id)]) images.set(`cid:${id}`, image);
  }
  return images;
}

/** Maps a message's `cid:` addresses to `data:` ones, as its frame can fetch nothing. Undefined while they load. */
export function useInlineImages(attachments: Attachment[]): ReadonlyMap<string, string> | undefined {
  const [images, setImages] = useState<Map<string, string>>();
  useEffect(() => void fetchImages(attachments).then(setImages), [attachments]);
  return images;
}
