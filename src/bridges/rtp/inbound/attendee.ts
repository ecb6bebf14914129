import { createHash } from 'node:crypto';
import type { Pcm } from '../../../codec/audio/pcm.ts';
import type { StagePlace } from '../../../codec/frames.ts';
import type { Picture } from '../../../codec/picture.ts';
import type { NodeMessage, Refusal } from '../../../protocol/messages.ts';
import { WATCH_NOTHING } from '../../../protocol/watch-nothing.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { HallCamera } from '../../camera/camera.ts';
import { type Entry, HallClient } from '../../hall-client.ts';
import { HallMicrophone } from '../../voice/hall-microphone.ts';
import { AutoPresence, type Standing } from './auto-presence.ts';

/** Without a picture for this long, the camera is off. Even a still sender repeats its picture within 3 s. */
const NO_PICTURE_MS = 4000;
/** Longer than the longest audio packet that RFC 3551 expects, and than the wait for a late one. */
const NO_SOUND_MS = 400;
/** After a refusal that may pass, such as a lock, and between two changes of name. */
const REJOIN_MS = 5000;
const FINAL: readonly Refusal['code'][] = ['removed', 'turned-away', 'replaced'];

export interface GuestOptions {
  readonly entry: Pick<Entry, 'door' | 'hall' | 'attachment'>;
  /** The same one gets the same seat back, and stays removed. */
  readonly identity: string;
  readonly name: string;
  readonly affiliation: string;
  readonly place: StagePlace | undefined;
  readonly standing: Standing;
  /** Not again for the same reason. */
  onRefused(message: string): void;
}

interface Visit {
  readonly name: string;
  readonly affiliation: string;
  readonly client: HallClient;
  readonly camera: HallCamera;
  readonly microphone: HallMicrophone;
  readonly presence: AutoPresence;
}

/** One person of an RTP session, as an attendee of the hall. */
export class BridgedAttendee {
  /** A change of either is taken up by joining again. */
  name: string;
  affiliation: string;
  /** A host has removed them or turned them away, so nothing of theirs need be decoded. */
  barred = false;
  readonly #av: Av;
  readonly #options: GuestOptions;
  #visit: Visit | undefined;
  #joinedAt = Number.NEGATIVE_INFINITY;
  #pictureAt = Number.NEGATIVE_INFINITY;
  /** Undefined once a silence has been ended. */
  #soundAt: number | undefined;
  #hasSound = false;
  #refusal: string | undefined;

  constructor(av: Av, options: GuestOptions, now: WallTime) {
    this.name = options.name;
    this.affiliation = options.affiliation;
    this.#av = av;
    this.#options = options;
    this.tick(now);
  }

  get seat(): number | undefined {
    return this.#visit?.client.seat;
  }

  show(picture: Picture, capturedAt: number, now: WallTime): void {
    this.#pictureAt = now;
    this.#visit?.camera.show(picture, capturedAt);
  }

  /** Tells of an audio packet. `decode` is called only if the hall is to hear it. */
  speak(decode: () => Pcm | undefined, capturedAt: number, now: WallTime): void {
    if (!this.#hasSound) {
      this.#hasSound = true;
      this.#act();
    }
    const pcm = this.#visit?.presence.heard ? decode() : undefined;
    if (!pcm) return;
    this.#soundAt = now;
    this.#visit?.microphone.push(pcm, capturedAt);
  }

  /** Their audio stream has gone. */
  fallSilent(): void {
    this.#visit?.microphone.flush();
    this.#hasSound = false;
    this.#act();
  }

  tick(now: WallTime): void {
    const isCurrent = this.#visit?.name === this.name && this.#visit.affiliation === this.affiliation;
    if (!this.barred && !isCurrent && now - this.#joinedAt >= REJOIN_MS) this.#join(now);
    if (now - this.#pictureAt > NO_PICTURE_MS) this.#visit?.camera.pause();
    if (this.#soundAt === undefined || now - this.#soundAt < NO_SOUND_MS) return;
    this.#soundAt = undefined;
    this.#visit?.microphone.flush();
  }

  close(): void {
    this.#visit?.client.close();
    this.#visit?.camera.close();
    this.#visit?.microphone.close();
    this.#visit = undefined;
  }

  #join(now: WallTime): void {
    const { entry, identity, standing, place } = this.#options;
    const { name, affiliation } = this;
    this.close();
    this.#joinedAt = now;
    // A CNAME may be longer than a key.
    const key = createHash('sha256').update(identity).digest('base64url');
    const client = new HallClient(
      { ...entry, as: 'rtp', key, name, affiliation, roster: 'brief' },
      { message: (message) => this.#hear(message), closed: (refusal) => this.#closed(refusal) },
    );
    const presence = new AutoPresence(standing, place, (request) => client.send(request));
    const microphone = new HallMicrophone(this.#av, (record) => presence.heard && client.sendRecord(record));
    this.#visit = { name, affiliation, client, presence, microphone, camera: new HallCamera(this.#av, client) };
  }

  #hear(message: NodeMessage): void {
    if (!this.#visit) return;
    const { client, camera, presence, microphone } = this.#visit;
    camera.hear(message);
    if (message.type === 'welcome') client.send({ type: 'watch', ...WATCH_NOTHING, voice: false });
    if (message.type === 'off') {
      presence.off(message.what);
      if (!presence.heard) microphone.flush();
    }
    const { self } = client;
    const aboutUs = message.type === 'welcome' || (message.type === 'roster' && self && message.changed.includes(self));
    if (self && aboutUs) presence.update(self);
    if (aboutUs || (message.type === 'news' && message.hall)) this.#act();
  }

  #act(): void {
    const { self, hall } = this.#visit?.client ?? {};
    if (self && hall) this.#visit?.presence.act(self, hall, this.#hasSound);
  }

  #closed(refusal: Refusal | undefined): void {
    this.close();
    if (!refusal) return;
    this.barred = FINAL.includes(refusal.code);
    if (refusal.code !== this.#refusal) this.#options.onRefused(refusal.message);
    this.#refusal = refusal.code;
  }
}
