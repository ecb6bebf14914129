import { createHash } from 'node:crypto';
import { SliceError } from '../codec/h264/slice-error.ts';
import { PeerError } from '../protocol/errors.ts';
import { JOIN_TIMEOUT_MS, MARK_TIMEOUT_MS } from '../protocol/limits.ts';
import type { Attendee } from '../protocol/messages.ts';
import type { MediaRecord, RecordOf } from '../protocol/records.ts';
import type { Request } from '../protocol/requests.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { checkStageFrame } from '../protocol/stage-check.ts';
import { Downlink } from '../tiling/downlink.ts';
import type { Agent } from '../tiling/hall-agent.ts';
import type { Bus } from './bus.ts';
import type { Peer, PeerHandler } from './peer.ts';
import type { Roster } from './roster.ts';

/** What the connections of one hall share. */
export interface HallServices {
  readonly bus: Bus;
  readonly roster: Roster;
  readonly agent: Agent;
  tickInMs(): number;
  forget(connection: Connection): void;
}

/** What one client's messages mean, from its `join` to its last. */
export class Connection implements PeerHandler {
  readonly peer: Peer;
  readonly downlink: Downlink;
  /** Set once the hall's owner has answered the `join`. */
  seat: number | undefined;
  readonly #hall: HallServices;
  readonly #openedAt = performance.now();
  #joined = false;

  constructor(peer: Peer, hall: HallServices) {
    this.peer = peer;
    this.#hall = hall;
    this.downlink = new Downlink(hall.agent);
    peer.listen(this);
  }

  request(request: Request): void {
    const { bus } = this.#hall;
    const connection = this.peer.id;
    if (this.#joined === (request.type === 'join')) {
      throw new PeerError('malformed', 'The first message must be a join, and no later one.');
    }
    switch (request.type) {
      case 'join': {
        this.#joined = true;
        // The key is a secret, so only its hash is passed on and stored.
        const key = createHash('sha256').update(request.key).digest('base64url');
        bus.publish('commands', { ...request, connection, key });
        break;
      }
      case 'presence': {
        const { camera, microphone, hand } = request;
        bus.publish('commands', { type: 'presence', connection, presence: { camera, microphone, hand } });
        break;
      }
      case 'stage':
        bus.publish('commands', { ...request, connection });
        break;
      case 'watch':
        if (request.stage && !this.downlink.watchesStage) bus.publish('stageKeyWanted', null);
        this.peer.sendBinary(this.downlink.watch(request.sections, request.stage, performance.now()));
        break;
      case 'refresh':
        if (request.stage) bus.publish('stageKeyWanted', null);
        this.peer.sendBinary(this.downlink.refresh(request.sections, performance.now()));
        break;
      case 'ping':
        this.peer.send({ type: 'pong', sentAt: request.sentAt, tickInMs: this.#hall.tickInMs() });
        break;
    }
  }

  /** Frames that the attendee's state does not call for are dropped quietly: they may have crossed a change. */
  record(record: MediaRecord): void {
    const attendee = this.seat === undefined ? undefined : this.#hall.roster.get(this.seat);
    if (!attendee) throw new PeerError('malformed', 'A record came before the welcome.');
    switch (record.kind) {
      case 'mark': {
        const messages = this.downlink.echo(performance.now());
        if (!messages) throw new PeerError('malformed', 'A mark was echoed that the node never sent.');
        this.peer.sendBinary(messages);
        break;
      }
      case 'seat':
        this.#seatFrame(attendee, record);
        break;
      case 'voice':
        this.peer.spend('voice frames', 1);
        if (attendee.microphone) this.#hall.bus.publish('live', { ...record, seat: attendee.seat });
        break;
      case 'stage':
        this.peer.spend('stage frames', 1);
        this.peer.spend('stage bytes', record.frame.data.length);
        checkStageFrame(record.frame);
        if (attendee.camera && attendee.stage !== null) {
          this.#hall.bus.publish('live', { ...record, seat: attendee.seat });
        }
        break;
      default:
        throw new PeerError('malformed', `Only a node sends ${record.kind} records.`);
    }
  }

  closed(): void {
    this.#hall.forget(this);
    this.#hall.bus.publish('commands', { type: 'leave', connection: this.peer.id });
  }

  checkTimeouts(now: number): void {
    if (this.seat === undefined && now - this.#openedAt > JOIN_TIMEOUT_MS) {
      this.peer.refuse({ code: 'timeout', message: `No join came within ${JOIN_TIMEOUT_MS / 1000} seconds.` });
    } else if (this.downlink.waitingMs(now) > MARK_TIMEOUT_MS) {
      this.peer.refuse({ code: 'timeout', message: `No mark was echoed for ${MARK_TIMEOUT_MS / 1000} seconds.` });
    }
  }

  #seatFrame({ seat, camera }: Attendee, { rung, frame }: RecordOf<'seat'>): void {
    if (rung !== AUDIENCE.id) throw new PeerError('malformed', `There is no rung ${rung}.`);
    this.peer.spend('seat frames', 1);
    try {
      if (camera) this.#hall.agent.accept(seat, frame);
    } catch (error) {
      if (!(error instanceof SliceError)) throw error;
      this.peer.refuse({ code: 'bad-slice', message: `Your picture was refused: ${error.message}` });
      this.peer.spend('bad slices', 1);
      return;
    }
    this.peer.spend('seat bytes', frame.data.length);
  }
}
