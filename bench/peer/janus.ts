/** A Janus of our own with one VideoRoom, and its WebSocket API. */
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { startProcess } from '../../test/support/command.ts';
import { findProgram } from '../../test/support/outside.ts';
import { need } from '../support/figures.ts';
import { ADDRESS } from '../support/namespace.ts';
import type { Rig } from '../support/rig.ts';

const PORT = 8188;
const PATIENCE_MS = 30_000;
const ROOM = 1;
const others = (names: string): string => names.replace(/\w+/g, 'libjanus_$&.so');

/** Everything that would cost Janus a packet or a header extension more is off. Encryption stays, as WebRTC demands. */
const SETTINGS = {
  janus: `
    general: { debug_level = 2; session_timeout = 0; event_loops = ${availableParallelism()} }
    media: { no_media_timer = 0 }
    nat: { ice_lite = true; ignore_mdns = true; ice_enforce_list = "${ADDRESS}" }
    plugins: { disable = "${others('audiobridge,duktape,echotest,lua,nosip,recordplay,sip,streaming,textroom,videocall,voicemail')}" }
    transports: { disable = "${others('http,mqtt,nanomsg,pfunix,rabbitmq')}" }
    loggers: { disable = "${others('jsonlog')}" }`,
  'janus.transport.websockets': `general: { json = "compact"; ws = true; ws_port = ${PORT} }`,
  'janus.plugin.videoroom': `room-${ROOM}: {
    publishers = 1000; videocodec = "h264,vp8"; bitrate = 0; fir_freq = 0; audiolevel_ext = false
    videoorient_ext = false; playoutdelay_ext = false; transport_wide_cc_ext = false }`,
};

interface Reply {
  janus: string;
  transaction?: string;
  data: { id: number };
  error?: { reason: string };
  plugindata?: { data: { error?: string } };
  jsep?: { sdp: string };
}

/** Sends the room a request, with a description or without, and gives the description in the reply. */
export type Handle = (body: object, jsep?: { type: 'offer' | 'answer'; sdp: string }) => Promise<string>;

/** Janus 1.1.2 cuts its BUNDLE line off at about 150 streams, and the line's end with it. */
function mendBundle(offer: string): string {
  const mids = [...offer.matchAll(/^a=mid:(.*)/gm)].map(([, mid]) => mid);
  return offer.replace(/^a=group:BUNDLE[ \d]*(\r\n)?/m, `a=group:BUNDLE ${mids.join(' ')}\r\n`);
}

export class Janus {
  readonly pid: number;
  readonly #socket: WebSocket;
  readonly #waiting = new Map<string | undefined, (reply: Reply) => void>();
  #transactions = 0;
  #session: Promise<Reply> | undefined;

  constructor(pid: number, socket: WebSocket) {
    this.pid = pid;
    this.#socket = socket;
    // A request that is under way then fails by its own deadline.
    socket.on('error', () => {});
    socket.on('message', (data) => {
      const reply: Reply = JSON.parse(`${data}`);
      if (reply.janus !== 'ack') this.#waiting.get(reply.transaction)?.(reply);
    });
  }

  static async start(rig: Rig): Promise<Janus> {
    const folder = mkdtempSync(join(rig.folder, 'janus-'));
    for (const [name, text] of Object.entries(SETTINGS)) writeFileSync(join(folder, `${name}.jcfg`), `${text}\n`);
    const program = [need(findProgram('janus'), 'Janus'), '-F', folder, '-C', join(folder, 'janus.jcfg')];
    const { child, output, stop } = startProcess('setpriv', ['--pdeathsig', 'KILL', ...program]);
    rig.stops.push(() => stop('SIGKILL'));
    for (const until = Date.now() + PATIENCE_MS; Date.now() < until && child.exitCode === null; await sleep(100)) {
      const socket = new WebSocket(`ws://127.0.0.1:${PORT}`, 'janus-protocol', { perMessageDeflate: false });
      if (await once(socket, 'open').catch(() => false)) return new Janus(Number(child.pid), socket);
    }
    throw new Error(`Janus did not start: ${output.stdout}${output.stderr}`);
  }

  async attach(): Promise<Handle> {
    this.#session ??= this.#ask({ janus: 'create' });
    const session_id = (await this.#session).data.id;
    const handle_id = (await this.#ask({ janus: 'attach', session_id, plugin: 'janus.plugin.videoroom' })).data.id;
    return async (body, jsep) => {
      const reply = await this.#ask({ janus: 'message', session_id, handle_id, body: { room: ROOM, ...body }, jsep });
      return reply.jsep?.sdp ?? '';
    };
  }

  /** One connection for all of `feeds`. `answer` is given Janus's offer. */
  async subscribe(feeds: number[], answer: (offer: string) => Promise<string>): Promise<void> {
    const handle = await this.attach();
    const offer = await handle({ request: 'join', ptype: 'subscriber', streams: feeds.map((feed) => ({ feed })) });
    await handle({ request: 'start' }, { type: 'answer', sdp: await answer(mendBundle(offer)) });
  }

  #ask(request: object): Promise<Reply> {
    const transaction = `${this.#transactions++}`;
    this.#socket.send(JSON.stringify({ ...request, transaction }));
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('Janus did not answer in time')), PATIENCE_MS).unref();
      this.#waiting.set(transaction, (reply) => {
        clearTimeout(timer);
        this.#waiting.delete(transaction);
        const error = reply.error?.reason ?? reply.plugindata?.data.error;
        if (error) reject(new Error(`Janus refused: ${error}`));
        else resolve(reply);
      });
    });
  }
}
