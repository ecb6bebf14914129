/** The process that makes slides into video, for all halls of a node that have a player. */
import { clock } from '../../io/udp.ts';
import { loadAv } from '../../transcode/av/load.ts';
import { giveWay } from '../priority.ts';
import type { FromSlides, ToSlides } from './messages.ts';
import { SLIDE_VIDEO, SlideVideo } from './slide-video.ts';

const av = await loadAv();
const halls = new Map<string, SlideVideo>();

function tell(message: FromSlides): void {
  if (process.connected) process.send?.(message, () => {});
}

giveWay();
// Messages wait for the first listener, so none is lost while the libraries load.
process.on('message', ({ hall, ...order }: ToSlides) => {
  const video = halls.get(hall) ?? new SlideVideo(av, (report) => tell({ ...report, hall }));
  halls.set(hall, video);
  if (order.type !== 'codecs' || order.codecs.length > 0) video.obey(order, clock());
  else if (halls.delete(hall)) video.close();
});
setInterval(() => {
  if (!process.connected) process.exit();
  for (const video of halls.values()) video.tick(clock());
}, 1000 / SLIDE_VIDEO.fps);
