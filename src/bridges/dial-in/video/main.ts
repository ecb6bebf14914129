/** The process that decodes callers' pictures and encodes the stage for them. */
import { constants, getPriority, setPriority } from 'node:os';
import { clock } from '../../../io/udp.ts';
import { loadAv } from '../../../transcode/av/load.ts';
import { CallerPictures } from './caller-pictures.ts';
import type { FromProjection, ToProjection } from './messages.ts';
import { StageRenderer } from './stage-renderer.ts';

const FRAME_MS = 1000 / 15;
/** A frame that has waited for longer is left out, so that an overloaded machine loses frames and not time. */
const STALE_MS = 1000;

const { PRIORITY_BELOW_NORMAL, PRIORITY_LOW } = constants.priority;
setPriority(Math.min(PRIORITY_LOW, getPriority() + PRIORITY_BELOW_NORMAL));
process.on('disconnect', () => process.exit());
// These reach every process of the node, and dial-in ends this one when it has said goodbye.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});

const av = await loadAv();
const renderers = new Map<string, StageRenderer>();
const calls = new Map<number, { hall: string; renderer: StageRenderer; pictures: CallerPictures }>();

function tell(message: FromProjection): void {
  if (process.connected) process.send?.(message, () => {});
}

function open(call: number, hall: string): void {
  const renderer = renderers.get(hall) ?? new StageRenderer(av);
  const pictures = new CallerPictures(av, (report) => tell({ ...report, call }));
  renderers.set(hall, renderer);
  renderer.viewers.add(pictures);
  calls.set(call, { hall, renderer, pictures });
}

function obey(order: ToProjection): void {
  if (order.type === 'open') open(order.call, order.hall);
  const call = calls.get(order.call);
  if (!call) return;
  const { hall, renderer, pictures } = call;
  const isStale = clock() - order.sentAt > STALE_MS;
  if (order.type === 'view') renderer.view = order.view;
  else if (order.type === 'stage') renderer.take(order.record, pictures, isStale);
  else if (order.type === 'project') renderer.hear(order.news, pictures, order.sentAt);
  else if (order.type === 'output') pictures.sendAs(order.coding, order.kbps);
  else if (order.type === 'key') pictures.requestKey();
  else if (order.type === 'frame') pictures.read(order, isStale, clock());
  else if (order.type === 'told') pictures.camera.hear(order.message);
  else if (order.type === 'close') {
    calls.delete(order.call);
    pictures.close();
    renderer.viewers.delete(pictures);
    if (renderer.viewers.size === 0 && renderers.delete(hall)) renderer.close();
  }
}

process.on('message', obey);
setInterval(() => {
  for (const renderer of renderers.values()) renderer.show(clock());
  for (const { pictures } of calls.values()) pictures.tick(clock());
}, FRAME_MS);
tell({ type: 'ready' });
