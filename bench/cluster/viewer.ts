import { randomUUID } from 'node:crypto';
import type { HallListener } from '../../src/client/session.ts';
import { WsSession } from '../../src/io/ws-session.ts';
import { socketUrl } from '../../src/protocol/messages.ts';
import type { RecordOf } from '../../src/protocol/records.ts';
import { FAR, type Rung } from '../../src/protocol/rungs.ts';
import { WATCH_NOTHING } from '../../src/protocol/watch-nothing.ts';

/** Takes every section at one rung, hands on each record, and comes back when it is cut off. */
export class Viewer extends WsSession {
  /** Those that were welcomed. */
  connections = 0;

  constructor(link: string, rung: Rung, take: (record: RecordOf<'section'>) => void) {
    let welcomed = false;
    const listener: HallListener = {
      message: ({ type }) => {
        if (type !== 'welcome' || welcomed) return;
        welcomed = true;
        this.connections++;
        this.send({ type: 'watch', ...WATCH_NOTHING, sections: 'all', far: rung === FAR ? 'all' : [] });
      },
      record: (record) => record.kind === 'section' && take(record),
      lost: () => {
        welcomed = false;
      },
    };
    super(socketUrl(new URL(link)), { key: randomUUID(), name: 'Viewer', affiliation: '' }, listener);
  }
}
