/** The thread that decodes and draws the stage. */
import { SCREEN } from '../../../codec/frames.ts';
import { readParcel } from '../../../protocol/parcels.ts';
import type { LinkToStage, StageToLink } from '../../link/ports.ts';
import { Port, pagePort } from '../../platform/port.ts';
import { onEncodedFrames } from '../../webrtc/worker/stage-transform.ts';
import { NO_STAGE_STATS, type PageToStage, type StageToPage } from '../ports.ts';
import { StagePlayer } from './stage-player.ts';

/** Frames may come a little before the page has a canvas for them, and a canvas may move to another window. */
const KEEP_WITHOUT_CANVAS_MS = 3000;
const STATS_EVERY_MS = 500;

const players = new Map<number, { player: StagePlayer; usedAt: number }>();
let link: Port<StageToLink, LinkToStage>;

function playerOf(seat: number): StagePlayer {
  const player =
    players.get(seat)?.player ??
    new StagePlayer({
      shown: (cutOut) => page.send({ type: 'shown', seat, cutOut }),
      needsKey: () => link.send('refresh'),
    });
  players.set(seat, { player, usedAt: performance.now() });
  return player;
}

const page = pagePort<StageToPage, PageToStage>((message) => {
  if (message.type === 'canvas') return playerOf(message.seat).drawOn(message.canvas);
  link = new Port(message.port, (news) => {
    if (news.kind === 'stage') playerOf(news.seat).push(news.frame);
    else players.get(news.seat)?.player.followVoice(news.delayMs);
  });
});

onEncodedFrames((frame, passOn) => {
  // A copy, since passing a frame on takes its bytes away. A browser that decodes nothing keeps asking for key frames.
  const parcel = new Uint8Array(frame.data.slice(0));
  passOn();
  link.send(parcel.length);
  for (const { record, place } of readParcel(parcel)) playerOf(record.seat).push(record.frame, place);
});

setInterval(() => {
  const people = [...players].flatMap(([seat, { player }]) => (seat & SCREEN ? [] : (player.stats ?? [])));
  page.send({ type: 'stats', stats: people.sort((a, b) => b.stageHeight - a.stageHeight)[0] ?? NO_STAGE_STATS });
}, STATS_EVERY_MS);

setInterval(() => {
  for (const [seat, { player, usedAt }] of players) {
    if (player.hasCanvas || performance.now() - usedAt < KEEP_WITHOUT_CANVAS_MS) continue;
    player.close();
    players.delete(seat);
  }
}, KEEP_WITHOUT_CANVAS_MS);
