import { hostLinkOf } from '../door/host-secrets.ts';
import type { HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';

/**
 * Goes to a hall's door as its host. The secret is handed over in this tab's storage, since an address stays in the
 * browser's history. Only another origin, or a browser that stores nothing, needs it in the address.
 */
export async function enterAsHost(api: HallApi): Promise<void> {
  const { url: hostUrl } = await api.json<{ url: string | null }>('POST', '/entry');
  if (!hostUrl) throw new Error(text.home.halls.noHostLink);
  const { origin, pathname, hash } = new URL(hostUrl);
  const handedOver = origin === location.origin && hostLinkOf(pathname).keep(hash.slice(1));
  location.assign(handedOver ? pathname : hostUrl);
}
