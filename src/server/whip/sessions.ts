import type { Entry } from '../../bridges/hall-client.ts';
import { identify } from '../../hall/identity.ts';
import type { HallState } from '../../hall/state.ts';
import { DescriptionError } from '../../net/webrtc/description.ts';
import { OfferError, readOffer } from '../../net/webrtc/offer.ts';
import { PeerError } from '../../protocol/errors.ts';
import { ApiError } from '../api/errors.ts';
import { hashOf, newSecret } from '../common/secrets.ts';
import { encoderWith } from '../http/bearer.ts';
import type { Site } from '../http/site.ts';
import type { HallServer } from '../live/hall-server.ts';
import { HttpSession } from './session.ts';
import type { SlideStreams } from './slide-streams.ts';

export type Protocol = 'whip' | 'whep';

/** For all halls of a node together. Players in a lobby count. */
export const MAX_SESSIONS = { whip: 20, whep: 50 } as const;
/** Of one address, with one shared link. */
export const MAX_PLAYERS_OF_ADDRESS = 10;
/** OBS closes its connection first and sends its DELETE after, so a session's URL outlasts it. */
const REMEMBERED_MS = 30_000;
/** Hosts hear of their players' trouble this often, however many players have it. */
const PLAYERS_TROUBLE_MS = 10 * 60_000;
const WEBRTC_OFF = 'WebRTC is off on this server. Whoever runs it can turn it on with --webrtc-port.';

export interface Caller {
  readonly protocol: Protocol;
  readonly server: HallServer;
  readonly token: string;
  readonly address: string;
}

/** What a session's URL names. */
export interface Resource {
  readonly path: string;
  readonly tokenHash: string;
  /** The peer's, which only an ICE restart would change. */
  readonly ufrag: string;
  readonly session: HttpSession;
}

/** A session as any node of a cluster may know it. */
export type Known = Omit<Resource, 'session'>;

/** An offer cannot wait for its answer. And a host's link would open the hall each time that a forgotten player retried. */
function refuseIfClosed({ hall }: HallState): void {
  if (hall.ended) throw new PeerError('ended', 'This meeting has ended. It opens again when a host comes in.');
}

function tellHosts(server: HallServer, message: string): void {
  // The hall may have been deleted meanwhile.
  server.ask({ type: 'trouble', message }).catch(() => {});
}

/** A node's encoders and players: who may have a session, and as whom they enter. */
export class HttpSessions {
  readonly #site: Site;
  /** By hall and key. */
  readonly #open = { whip: new Map<string, HttpSession>(), whep: new Map<string, HttpSession>() };
  readonly #resources = new Map<string, Resource>();
  readonly #slides: SlideStreams;
  readonly #troubledAt = new WeakMap<HallServer, SteadyTime>();

  constructor(site: Site, slides: SlideStreams) {
    this.#site = site;
    this.#slides = slides;
    const { cluster } = site.halls;
    cluster.answer('findSession', (path: string) => this.#known(path));
    cluster.answer('endSession', (path: string) => this.#end(path));
  }

  /** Throws an ApiError, a PeerError, a DescriptionError or an OfferError. */
  async start(caller: Caller, body: Uint8Array): Promise<Resource & { answer: string }> {
    const { protocol, server, token } = caller;
    const door = await this.#site.door.path();
    const encoder = protocol === 'whip' ? encoderWith(server.state, token) : undefined;
    const tell = (words: string): void => {
      if (encoder) tellHosts(server, `“${encoder.name}” ${words}`);
    };
    let session: HttpSession | undefined;
    try {
      const { port } = this.#site.webrtc;
      if (!port) throw new ApiError(501, 'webrtc-off', WEBRTC_OFF);
      const sdp = new TextDecoder().decode(body);
      const offer = readOffer(sdp, protocol === 'whip' ? 'up' : 'down');
      if (encoder) refuseIfClosed(server.state);
      const who = encoder
        ? { attachment: encoder.id, key: encoder.id, name: encoder.name }
        : { secret: token, key: this.#keyOfPlayer(caller), name: 'Player' };
      const path = `/h/${server.state.hall.id}/${protocol}/${newSecret()}`;
      session = await this.#enter(protocol, { door, hall: server.state.hall.id, as: protocol, ...who }, path, tell);
      const answer = session.connect(port, sdp, offer, {
        streams: this.#slides,
        lacking: (why) => this.#lacksSlides(server, why),
      });
      const resource = { path, tokenHash: hashOf(token), ufrag: offer.ufrag, session };
      this.#resources.set(path, resource);
      return { ...resource, answer };
    } catch (error) {
      session?.end();
      // OBS shows its user no reason.
      if ([ApiError, PeerError, DescriptionError, OfferError].some((kind) => error instanceof kind))
        tell(`was turned away. ${(error as Error).message}`);
      throw error;
    }
  }

  /** Behind a balancer, it may be on another node. */
  async find(path: string): Promise<Known | undefined> {
    return this.#known(path) ?? (await this.#site.halls.cluster.ask<Known>('findSession', path)).values().next().value;
  }

  async delete({ path }: Known): Promise<void> {
    if (!this.#end(path)) await this.#site.halls.cluster.ask('endSession', path);
  }

  close(): void {
    for (const open of Object.values(this.#open)) for (const session of open.values()) session.end();
    this.#slides.close();
  }

  async #enter(protocol: Protocol, entry: Entry, path: string, tell: (words: string) => void): Promise<HttpSession> {
    const open = this.#open[protocol];
    const name = `${entry.hall} ${entry.key}`;
    const inLobby = new ApiError(409, 'lobby', 'This player is waiting in the lobby for a host. Try again.');
    if (open.get(name)?.stillWaits()) throw inLobby;
    // An encoder that has crashed comes back before its last connection has timed out.
    open.get(name)?.end();
    if (open.size >= MAX_SESSIONS[protocol]) {
      const what = protocol === 'whip' ? 'encoders' : 'players';
      throw new ApiError(503, 'limit', `This server takes ${MAX_SESSIONS[protocol]} ${what} at once.`);
    }
    const ended = (): void => {
      open.delete(name);
      if (this.#resources.has(path)) setTimeout(() => this.#resources.delete(path), REMEMBERED_MS).unref();
    };
    const session = new HttpSession(entry, { tell, ended });
    open.set(name, session);
    if ((await session.entered) === 'lobby') throw inLobby;
    return session;
  }

  /**
   * A player keeps no key, so it is known by its link and its address. That is what lets a host admit it from the lobby
   * before its next offer, and what makes a removal last.
   */
  #keyOfPlayer({ server: { state }, token, address }: Caller): string {
    const keys = Array.from({ length: MAX_PLAYERS_OF_ADDRESS }, (_, n) => hashOf(`${token} ${address} ${n}`));
    const [{ link, person }] = keys.map((key) =>
      identify(state, { key: hashOf(key), secret: token, walkIn: false }, Date.now()),
    );
    refuseIfClosed(state);
    if (link?.kind === 'personal') {
      const connection = state.connectionOf(person) ?? '';
      const present = state.members.get(connection)?.attendee ?? state.lobby.get(connection);
      if (!present || present.via === 'whep') return hashOf(token);
      throw new ApiError(
        409,
        'seated',
        'This personal link is in use in a browser, and has one seat. Leave there first.',
      );
    }
    const sessionOf = (key: string): HttpSession | undefined => this.#open.whep.get(`${state.hall.id} ${key}`);
    const key = keys.find((key) => sessionOf(key)?.stillWaits() ?? true);
    if (key) return key;
    throw new ApiError(503, 'limit', `One address may have ${MAX_PLAYERS_OF_ADDRESS} players on one link.`);
  }

  #lacksSlides(server: HallServer, why: string): void {
    if (performance.now() - (this.#troubledAt.get(server) ?? Number.NEGATIVE_INFINITY) < PLAYERS_TROUBLE_MS) return;
    this.#troubledAt.set(server, performance.now());
    tellHosts(server, `Players show the stage in place of your slides. Sharing a screen reaches them. ${why}`);
  }

  #known(path: string): Known | undefined {
    const resource = this.#resources.get(path);
    return resource && { path, tokenHash: resource.tokenHash, ufrag: resource.ufrag };
  }

  #end(path: string): boolean {
    const resource = this.#resources.get(path);
    resource?.session.peerLeft();
    this.#resources.delete(path);
    return resource !== undefined;
  }
}
