import { SoloStream } from '../codec/h264/solo-stream.ts';
import { type MediaRecord, writeRecord } from '../protocol/records.ts';
import { OWN } from '../protocol/route.ts';
import { RUNGS } from '../protocol/rungs.ts';
import type { Share, Stream } from '../protocol/streams.ts';
import type { StageLoop } from './figure-loops.ts';
import { LoopClock, LoopPlayer } from './loop-player.ts';
import type { SeatLoop } from './loops.ts';

/** The pictures of one simulated attendee: the streams of its share, and no others. */
export class LoopSender {
  readonly #players = new Map<Stream, LoopPlayer>();

  constructor(loop: SeatLoop, stageLoop: StageLoop | undefined, send: (record: Uint8Array) => void) {
    const sendRecord = (record: Extract<MediaRecord, { kind: 'seat' | 'stage' }>): number => {
      send(writeRecord(record));
      return record.frame.data.length;
    };
    const seatClock = new LoopClock();
    for (const { id, name, seats } of RUNGS) {
      this.#players.set(
        name,
        new LoopPlayer(loop.tracks[id], seatClock, seats === 1, (frame) =>
          sendRecord({ kind: 'seat', rung: id, frame }),
        ),
      );
    }
    if (!stageLoop) return;
    const stageClock = new LoopClock();
    for (const name of ['stageLow', 'stageHigh'] as const) {
      const stream = new SoloStream(stageLoop[name].size);
      const facts = { codec: 'avc1.42e01f', cutOut: true, low: name === 'stageLow' } as const;
      const player = new LoopPlayer(stageLoop[name], stageClock, true, (slice) => {
        const frame = { ...facts, key: slice.key, capturedAt: Date.now(), data: stream.wrap(slice) };
        return sendRecord({ kind: 'stage', ...OWN, frame });
      });
      this.#players.set(name, player);
    }
  }

  /** New streams start first, so that they take their moment from those that they replace. */
  follow({ streams, slackMs }: Share): void {
    for (const [name, player] of this.#players) {
      const rate = streams[name];
      if (rate) player.play(rate, slackMs);
    }
    for (const [name, player] of this.#players) if (!streams[name]) player.stop();
  }

  requestKey(stream: Stream): void {
    this.#players.get(stream)?.requestKey();
  }

  /** Aims the tiled rungs at `dueAt`, by `performance.now()`. */
  pace(dueAt: number): void {
    for (const { name, seats } of RUNGS) if (seats > 1) this.#players.get(name)?.pace(dueAt);
  }
}
