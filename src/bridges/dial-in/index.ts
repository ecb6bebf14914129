/** Dial-in: gives the SIP server and its calls their sockets and their clock. */
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { VOICE_FRAME_MS } from '../../codec/frames.ts';
import { Drops, Networks } from '../../io/guards.ts';
import { newId } from '../../io/resources.ts';
import { SipPorts } from '../../io/sip-ports.ts';
import { clock, DEFAULT_TTL, localAddressFor } from '../../io/udp.ts';
import { isUnspecified } from '../../net/endpoint.ts';
import { Refusal } from '../../net/seal.ts';
import { loadAv } from '../../transcode/av/load.ts';
import type { Job } from '../job.ts';
import { Call } from './call.ts';
import { CallRouter } from './call-router.ts';
import { CROWDED_CALLS } from './limits.ts';
import { MediaPorts } from './media-ports.ts';
import type { SipCall } from './sip-call.ts';
import { DialInSipServer } from './sip-server.ts';

/** After a longer stall, sound that is overdue is left out rather than sent in a burst. */
const MAX_BACKLOG_MS = 200;
/** Time for a BYE to be sent again once, and answered. */
const FAREWELL_MS = 800;
const DROPS_LOG_MS = 60_000;

export const startDialIn: Job<'dialIn'> = async ({ door, host, port, publicAddress, allow }, context) => {
  const plane = { ttl: DEFAULT_TTL, allow: new Networks(allow), drops: new Drops() };
  const router = new CallRouter(await loadAv(), door, context);
  const mediaPorts = new MediaPorts(plane, host);
  const calls = new Set<Call>();

  async function connect(sip: SipCall): Promise<void> {
    const address = publicAddress ?? (isUnspecified(host) ? await localAddressFor(sip.remote) : host);
    const ports = await mediaPorts.open();
    const call = new Call(sip, ports, router, plane.drops, clock());
    const local = {
      address,
      ports: { audio: ports[0].udp.local.port, video: ports[2].udp.local.port },
      sessionId: `${randomInt(2 ** 32)}`,
      isCrowded: calls.size >= CROWDED_CALLS,
      allows: (remote: string) => plane.allow.has(remote),
      hasRoomForVideo: () => call.hasRoomForVideo,
    };
    calls.add(call);
    sip.answer(local, call, clock());
  }

  const sipPorts: SipPorts = new SipPorts(plane, (bytes, path, now) => {
    try {
      sipServer.receive(bytes, path, now);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      context.log('error', 'A SIP message could not be handled.', { error: (error as Error).stack });
    }
  });
  const sipServer = new DialInSipServer({
    transmit: sipPorts.transmit,
    newId,
    onCall: (sip) =>
      void connect(sip).catch((error: Error) => {
        context.log('error', `A call could not be connected. ${error.message}`);
        sip.hangUp('The node has no port for the call.', clock());
      }),
  });
  await sipPorts.listen({ address: host, port }).catch(async (error) => {
    await sipPorts.close();
    throw error;
  });

  /** Where the next block of sound begins. */
  let blockAt = Math.floor(clock());
  let timer: NodeJS.Timeout;
  function tick(): void {
    if (clock() - blockAt > MAX_BACKLOG_MS) blockAt = Math.floor(clock()) - VOICE_FRAME_MS;
    for (const end = clock(); blockAt + VOICE_FRAME_MS <= end; blockAt += VOICE_FRAME_MS) {
      for (const call of calls) call.guard((now) => call.play(blockAt, now));
    }
    for (const call of calls) {
      if (call.sip.isOver) calls.delete(call);
      else call.guard((now) => call.tick(now));
    }
    sipServer.tick(clock());
    router.tick(clock());
    timer = setTimeout(tick, Math.ceil(blockAt + VOICE_FRAME_MS - clock()));
  }
  tick();

  let dropsLogged = 0;
  function logDrops(): void {
    if (plane.drops.total > dropsLogged) context.log('info', `${plane.drops}`);
    dropsLogged = plane.drops.total;
  }
  const dropsTimer = setInterval(logDrops, DROPS_LOG_MS);

  async function stop(): Promise<void> {
    const until = clock() + FAREWELL_MS;
    sipServer.close('Dial-in is stopping.', clock());
    while (sipServer.isWaiting && clock() < until) await sleep(VOICE_FRAME_MS);
    clearTimeout(timer);
    clearInterval(dropsTimer);
    logDrops();
    router.close();
    await sipPorts.close();
  }
  let stopping: Promise<void> | undefined;
  return { stop: () => (stopping ??= stop()) };
};
