/** A hall's uploaded backdrop and chair. */

import { IMAGE_TYPES, readImageHeader } from '../../files/image-header.ts';
import { ART_KINDS, type ArtKind } from '../../protocol/hall-info.ts';
import { newSecret } from '../common/secrets.ts';
import type { Art } from '../store/store.ts';
import { ApiError } from './errors.ts';
import { type BodyRule, type Call, Download, route } from './route.ts';
import { hall, showHall } from './views.ts';

export const MAX_ART_BYTES = 4 * 2 ** 20;
/** Every viewer decodes the picture, at 4 bytes a pixel. */
export const MAX_ART_SIDE = 4096;

const picture: BodyRule<Omit<Art, 'name'>> = {
  mediaTypes: IMAGE_TYPES,
  maxBytes: MAX_ART_BYTES,
  read(bytes) {
    const header = readImageHeader(bytes);
    if (!header) throw new ApiError(415, 'media-type', 'That is not a whole PNG, JPEG or WebP picture.');
    const { type, width, height } = header;
    if (Math.max(width, height) > MAX_ART_SIDE) {
      const size = `${width}×${height}`;
      const message = `The picture is ${size} pixels. Scale it to at most ${MAX_ART_SIDE} a side.`;
      throw new ApiError(413, 'too-large', message);
    }
    return { type, bytes };
  },
};

async function setArt(call: Call<unknown>, kind: ArtKind, art: Art | null): Promise<ReturnType<typeof showHall>> {
  const { site, server } = call;
  const { id, [kind]: oldName } = server.state.hall;
  const old = oldName === null ? undefined : await site.halls.art(id, oldName);
  await site.halls.setArt(id, kind, art);
  try {
    await server.ask({ type: 'setArt', kind, name: art?.name ?? null });
  } catch (error) {
    // The hall still names the old picture.
    await site.halls.setArt(id, kind, old ?? null);
    throw error;
  }
  return showHall(call, server.state);
}

export const artRoutes = [
  ...ART_KINDS.flatMap((kind) => {
    const common = { path: `/api/halls/:id/art/${kind}`, access: 'host', status: 200, answer: hall } as const;
    const noun = kind[0].toUpperCase() + kind.slice(1);
    return [
      route({
        ...common,
        name: `put${noun}`,
        method: 'PUT',
        summary: `Upload the ${kind}`,
        body: picture,
        handle: (call) => setArt(call, kind, { ...call.body, name: newSecret() }),
      }),
      route({
        ...common,
        name: `delete${noun}`,
        method: 'DELETE',
        summary: `Go back to the ${kind} of the hall's look`,
        handle: (call) => setArt(call, kind, null),
      }),
    ];
  }),
  route({
    name: 'getArt',
    method: 'GET',
    path: '/h/:id/art/:name',
    summary: 'Fetch an uploaded picture by its unguessable name',
    access: 'public',
    status: 200,
    downloads: IMAGE_TYPES,
    async handle({ site, params }) {
      const art = await site.halls.art(params.id, params.name);
      if (!art) throw new ApiError(404, 'not-found', 'There is no picture at this address.');
      const headers = { 'content-type': art.type, 'cache-control': 'private, max-age=31536000, immutable' };
      return new Download(Buffer.from(art.bytes), headers);
    },
  }),
];
