/** The thread that decodes and draws the stage. */

import { type Place, readParcel } from '../../../protocol/parcels.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { keyOf, type RouteKey } from '../../../protocol/route.ts';
import type { LinkToStage, StageToLink } from '../../link/ports.ts';
import { Port, pagePort } from '../../platform/port.ts';
import { onEncodedFrames } from '../../webrtc/worker/stage-transform.ts';
import { NO_STAGE_STATS, type PageToStage, type StageToPage } from '../ports.ts';
import { CHECK_EVERY_MS } from './decoder-watchdog.ts';
import { StagePlayer } from './stage-player.ts';

/** Frames may come a little before the page has a canvas for them, and a canvas may move to another window. */
const KEEP_WITHOUT_CANVAS_MS = 3000;
const STATS_EVERY_MS = 500;

const players = new Map<RouteKey, { player: StagePlayer; usedAt: number }>();
/** Of people, and not of screens. */
const cameras = new WeakSet<StagePlayer>();
let link: Port<StageToLink, LinkToStage>;

function playerOf(source: RouteKey): StagePlayer {
  const player =
    players.get(source)?.player ??
    new StagePlayer({
      shown: (kind) => page.send({ type: 'shown', source, kind }),
      retry: () => page.send({ type: 'retry', source }),
      needsKey: () => link.send('refresh'),
    });
  players.set(source, { player, usedAt: performance.now() });
  return player;
}

function play(record: RecordOf<'stage'>, place?: Place): void {
  const player = playerOf(keyOf(record));
  if (record.from === 'person') cameras.add(player);
  player.push(record.frame, place);
}

const page = pagePort<StageToPage, PageToStage>((message) => {
  if (message.type === 'canvas') return playerOf(message.source).drawOn(message.canvas);
  link = new Port(message.port, (news) => {
    if (news.kind === 'stage') play(news);
    else players.get(news.source)?.player.followVoice(news.delayMs);
  });
});

onEncodedFrames((frame, passOn) => {
  // A copy, since passing a frame on takes its bytes away. A browser that decodes nothing keeps asking for key frames.
  const parcel = new Uint8Array(frame.data.slice(0));
  passOn();
  link.send(parcel.length);
  for (const { record, place } of readParcel(parcel)) play(record, place);
});

setInterval(() => {
  const people = [...players.values()].flatMap(({ player }) => (cameras.has(player) && player.stats) || []);
  page.send({ type: 'stats', stats: people.sort((a, b) => b.stageHeight - a.stageHeight)[0] ?? NO_STAGE_STATS });
}, STATS_EVERY_MS);

setInterval(() => {
  for (const { player } of players.values()) player.check();
}, CHECK_EVERY_MS);

setInterval(() => {
  for (const [source, { player, usedAt }] of players) {
    if (player.hasCanvas || performance.now() - usedAt < KEEP_WITHOUT_CANVAS_MS) continue;
    player.close();
    players.delete(source);
  }
}, KEEP_WITHOUT_CANVAS_MS);
