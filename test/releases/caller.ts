/** Plays steps against a real node, and keeps what comes back. It shares no code with the product, which may change. */
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { amphitheater } from '../support/command.ts';

const TOKEN = 'token-of-the-operator';
const [VOICE, STAGE, SECTION, MARK] = [2, 3, 4, 6];
/** What depends on timing, or on rates that a release may tune. */
const UNKEPT = ['key', 'bandwidth', 'hum'];
const TUNED = ['kbps', 'fps', 'slackMs', 'tickInMs', 'nextPingMs'];

export class Caller {
  /** Each has `who` it came to, and a `text`, a `record` in hex, or an HTTP `status` and `body`. */
  heard = [];
  #sockets = new Map();
  #node;

  static async open(folder, ...flags) {
    const caller = new Caller();
    const own = ['--port', '0', '--data', folder, '--public-url', 'https://hall.example.org'];
    caller.#node = amphitheater('serve', ...own, '--admin-token', TOKEN, ...flags);
    await caller.#node.printed(/https:/);
    return caller;
  }

  async play({ who, token = TOKEN, method, path, body, file, open, text, record, close }) {
    const { output, child } = this.#node;
    const listening = /"port":(\d+),"msg":"listening"/;
    while (!listening.test(output.stderr)) await once(child.stderr, 'data');
    const origin = `http://127.0.0.1:${listening.exec(output.stderr)[1]}`;
    if (method) {
      const headers = { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }) };
      const content = file ? Buffer.from(file, 'base64') : body && JSON.stringify(body);
      const answer = await fetch(origin + path, { method, headers, body: content });
      const type = answer.headers.get('content-type') ?? '';
      const bytes = Buffer.from(await answer.arrayBuffer());
      const read = type.includes('json')
        ? JSON.parse(bytes)
        : bytes.toString(type.startsWith('text') ? 'utf8' : 'base64');
      this.heard.push({ who, status: answer.status, body: read });
    }
    if (open) await this.#connect(who, origin + open);
    const socket = this.#sockets.get(who);
    if (text) socket.send(JSON.stringify(text));
    if (record) socket.send(Buffer.from(record, 'hex'));
    if (close) socket.close();
  }

  stop() {
    return this.#node.stop();
  }

  #connect(who, url) {
    const socket = new WebSocket(url);
    let share = '';
    this.#sockets.set(who, socket);
    socket.on('message', (data, binary) => {
      if (binary) return this.#readRecords(who, data);
      const text = JSON.parse(data, (name, value) => (TUNED.includes(name) ? typeof value : value));
      if (text.type === 'share' && share === JSON.stringify(text)) return;
      if (text.type === 'share') share = JSON.stringify(text);
      if (!UNKEPT.includes(text.type)) this.heard.push({ who, text });
    });
    return once(socket, 'open');
  }

  #readRecords(who, data) {
    for (let at = 0, end = 0; at < data.length; at = end) {
      end = at + 4 + data.readUIntBE(at + 1, 3);
      const kind = data[at];
      if (kind === MARK) this.#sockets.get(who).send(data.subarray(at, end));
      if (kind === VOICE || kind === STAGE) this.heard.push({ who, record: data.toString('hex', at, end) });
      // Of a key picture, the fields and the start of its SPS. The rest is for any decoder to judge.
      if (kind === SECTION && data[at + 7] & 1)
        this.heard.push({ who, section: data.toString('hex', at + 4, at + 22) });
    }
  }
}
