import { mkdtempSync, rmSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { bracketed, hostOf, isLoopback, reachableName } from '../../io/addresses.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_SEATS } from '../../protocol/limits.ts';
import { Accounts } from '../accounts/accounts.ts';
import { serveApi } from '../api/index.ts';
import { createLog } from '../common/log.ts';
import { hashOf, matchesHash } from '../common/secrets.ts';
import { checkSetup, explainListenError, isPrivate, type Setup } from '../common/setup.ts';
import { Traffic } from '../common/traffic.ts';
import { type DeckLimits, Decks } from '../decks/decks.ts';
import { ClientAddresses } from '../http/allowances.ts';
import { bearerOf } from '../http/bearer.ts';
import { FileTurns } from '../http/file-turns.ts';
import { createListener } from '../http/listener.ts';
import { isFromOwnUser } from '../http/local-user.ts';
import { PageFiles } from '../http/page-files.ts';
import { servePages, WEB_FOLDER } from '../http/pages.ts';
import { limitRequests } from '../http/request-limits.ts';
import { serveSignOn } from '../http/sign-on.ts';
import type { Site } from '../http/site.ts';
import { acceptSockets, CLOSE_TIMEOUT_MS } from '../http/sockets.ts';
import { Attachments } from '../jobs/attachments.ts';
import { AdmissionControl } from '../live/admission-control.ts';
import { type Halls, MAIN_HALL } from '../live/halls.ts';
import { InnerDoor } from '../live/inner-door.ts';
import { LocalHalls } from '../live/local-halls.ts';
import { lockFolder } from '../store/folder-lock.ts';
import { firstToken, storedTokenHash } from '../store/operator-token.ts';
import { PackFolder } from '../store/packs.ts';
import { Store } from '../store/store.ts';
import { type Certificate, covers } from '../tls/certificate.ts';
import { CertificateWatcher } from '../tls/watcher.ts';
import { enforceRetention } from '../upkeep/retention.ts';
import { RtcEdge } from '../webrtc/edge.ts';
import { serveWhip } from '../whip/routes.ts';
import { shedLoad } from './load.ts';
import { type MetricsReport, serveMetrics } from './metrics.ts';

export interface NodeOptions extends Setup {
  /** JSON lines on standard error by default. */
  readonly log?: Logger;
  readonly deckLimits?: DeckLimits;
  /** For a worker: the metrics of them all. */
  readonly allMetrics?: () => Promise<MetricsReport[]>;
}

export interface RunningNode {
  /** The link to the main hall, which opens without a secret only on a private node. */
  readonly link: string;
  /** Where it listens. */
  readonly address: AddressInfo;
  readonly halls: Halls;
  readonly door: InnerDoor;
  readonly webrtc: RtcEdge;
  /** The operator's token, if this start made it. It cannot be had again. */
  readonly newToken: string | undefined;
  readonly certificates: CertificateWatcher | undefined;
  /** What the operator should know of a database in the folder that the cluster does not have. */
  readonly unimported: string | undefined;
  metrics(): Promise<MetricsReport>;
  /** In a cluster, passes its people and halls on to other nodes. `close` must follow. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** Something to close, latest first. */
type Closer = () => void | Promise<void>;

function ownOrigin({ address, port }: AddressInfo, certificate: Certificate | undefined): string {
  const name = reachableName(address);
  const misnamed = certificate && !isLoopback(address) && !covers(certificate, name);
  const certified = misnamed ? /DNS:([\w.-]+)/.exec(certificate.leaf.subjectAltName ?? '')?.[1] : undefined;
  return `${certificate ? 'https' : 'http'}://${bracketed(certified ?? name)}:${port}`;
}

/** Logs a request's route, never its address bar, headers or body: a client can put a secret in any of them. */
function logRequests(app: FastifyInstance, clientAddresses: ClientAddresses, log: Logger): void {
  app.addHook('onError', async ({ method, routeOptions }, _reply, error: FastifyError) => {
    const isOurs = (error.statusCode ?? 500) >= 500 && !(error instanceof PeerError);
    if (isOurs) log.error({ err: error, method, route: routeOptions.url }, 'a request failed');
  });
  if (!log.isLevelEnabled('debug')) return;
  app.addHook('onResponse', async ({ method, routeOptions, raw }, { statusCode, elapsedTime }) => {
    const about = { method, route: routeOptions.url, status: statusCode, ms: Math.round(elapsedTime) };
    log.debug({ ...about, address: clientAddresses.addressOf(raw) }, 'answered a request');
  });
}

/** Only a draining node is unhealthy. What else can ail one may ail all, and a balancer must not drop them all. */
function healthOf(admission: AdmissionControl, halls: Halls): string {
  if (admission.draining) return 'draining';
  return halls.status.trouble ?? (admission.full ? 'full' : 'ok');
}

function temporaryFolder(closers: Closer[]): string {
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-decks-'));
  closers.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The one place that asks whether the node stands alone. If it does, it never loads NATS's client. */
async function openHalls(
  options: Setup,
  files: string,
  log: Logger,
  closers: Closer[],
): Promise<Pick<RunningNode, 'halls' | 'unimported'>> {
  const { nats, data } = options;
  if (nats !== undefined) {
    const halls = await (await import('../cluster/cluster-halls.ts')).ClusterHalls.join({ ...options, nats }, log);
    closers.push(() => halls.close());
    await halls.ensureMain();
    return { halls, unimported: data && (await import('../backup/cluster-import.ts')).unimported(data, halls.store) };
  }
  const store = new Store(data);
  const report = (error: unknown): void => log.error({ err: error }, 'cannot write to the database');
  closers.push(async () => {
    await store.whenFree(() => store.synced()).catch(report);
    store.close();
  });
  // A node that was killed may have left something deleted there.
  await store.emptyLog().catch(report);
  const halls = new LocalHalls(store, new PackFolder(files), log, options.maxOutputMbps);
  closers.push(() => halls.close());
  await halls.ensureMain();
  return { halls, unimported: undefined };
}

async function open(options: NodeOptions, closers: Closer[]): Promise<Omit<RunningNode, 'close'>> {
  const { host, port, data, publicUrl, adminToken, metricsToken, worker, allMetrics, log = createLog() } = options;
  if (data !== undefined && worker === undefined) closers.push(lockFolder(data));
  const files = data ?? temporaryFolder(closers);
  const { halls, unimported } = await openHalls(options, files, log, closers);
  const { store } = halls;
  const certificates = await CertificateWatcher.open(options, halls, log);
  closers.push(() => certificates?.close());
  const accounts = new Accounts(options, halls);
  await accounts.open();
  const admission = new AdmissionControl(options, log);
  const traffic = new Traffic();
  const door = new InnerDoor(halls, log, traffic);
  closers.push(() => door.close());
  const attachments = new Attachments(options, halls, door, log);
  const decks = new Decks(halls, files, worker, log, options.deckLimits);
  closers.push(() => decks.close());
  const webrtc = new RtcEdge();
  closers.push(() => webrtc.close());
  closers.push(shedLoad({ webrtc: webrtc.admission, frames: halls.frameBudget, door: admission }, log));

  const [adminHash, metricsHash] = [adminToken, metricsToken].map((token) => token && hashOf(token));
  let origin = '';
  const site: Site = {
    halls,
    door,
    attachments,
    decks,
    accounts,
    files: new PageFiles(WEB_FOLDER, new FileTurns(halls.cap)),
    log,
    webrtc,
    originFor: (request) =>
      publicUrl ?? (hostOf(request) ? `${certificates ? 'https' : 'http'}://${request.headers.host}` : origin),
    takesWalkIns: (hall) => hall === MAIN_HALL && isPrivate(options),
    mayWalkIn: async (hall, request) => site.takesWalkIns(hall) && isFromOwnUser(request),
    isOperator: (token) => matchesHash(token, adminHash ?? storedTokenHash(store)),
  };
  const mayRead = async (request: IncomingMessage): Promise<boolean> => {
    const token = bearerOf(request) ?? '';
    return matchesHash(token, metricsHash) || site.isOperator(token) || (isPrivate(options) && isFromOwnUser(request));
  };

  const clientAddresses = new ClientAddresses(options.trustedProxies);
  const { server, dropAll } = createListener({ site, clientAddresses, traffic, certificates });
  const app = Fastify({
    serverFactory: (handler) => server.on('request', handler),
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 1000 },
  });
  closers.push(async () => {
    server.removeAllListeners('upgrade');
    await decks.close();
    await halls.close();
    const patience = setTimeout(dropAll, CLOSE_TIMEOUT_MS);
    await app.close();
    clearTimeout(patience);
  });
  closers.push(() => attachments.close());
  logRequests(app, clientAddresses, log);
  app.addHook('onRequest', async ({ params, routeOptions }, reply) => {
    const { id, hall = id } = params as Record<string, string | undefined>;
    if (hall !== undefined) reply.raw.once('close', halls.hold(hall));
    if (hall !== undefined || /^\/api\/(halls|me|lecturers|erasures)/.test(routeOptions.url ?? ''))
      await halls.prepare(hall);
  });
  servePages(app, site, publicUrl);
  limitRequests(app, site, clientAddresses, traffic);
  app.get('/healthz', (_request, reply) =>
    reply.code(admission.draining ? 503 : 200).send({ status: healthOf(admission, halls) }),
  );
  const certificate = (): Certificate | undefined => certificates?.current;
  const metrics = serveMetrics(app, { site, traffic, admission, worker, allMetrics, mayRead, certificate });
  await serveApi(app, site);
  await serveSignOn(app, site, options);
  if (options.bbbSecret) closers.push(await (await import('../bbb/routes.ts')).serveBbb(app, site, options.bbbSecret));
  closers.push(await serveWhip(app, site, clientAddresses));
  acceptSockets(server, { site, clientAddresses, traffic, admission, log, publicUrl });

  await app.ready();
  await app.listen({ host, port, backlog: MAX_SEATS }).catch((error) => {
    throw explainListenError(error, options);
  });
  server.on('error', (error) => log.error({ err: error }, 'failed to accept a connection'));
  const address = server.address() as AddressInfo;
  origin = publicUrl ?? ownOrigin(address, certificates?.current);
  await attachments.open();
  await decks.sweep();
  closers.push(enforceRetention(site, options, log));
  await webrtc.open(options, address, log, traffic);
  // Made last: a start that failed after this would have stored a token that nobody saw.
  const newToken = adminHash === undefined ? await firstToken(halls) : undefined;
  const drain = async (): Promise<void> => {
    // The last node has nobody to pass anything to.
    if (halls.cluster.size === 0) return;
    log.info({ people: admission.count }, 'draining; a second signal stops at once');
    // People go first: a hall can be handed only to a node that serves it, and it seats them faster with an owner.
    await admission.drain();
    await halls.retire();
  };
  const link = `${origin}/h/${MAIN_HALL}`;
  return { link, address, halls, door, webrtc, newToken, certificates, unimported, metrics, drain };
}

export async function startNode(options: NodeOptions): Promise<RunningNode> {
  checkSetup(options);
  const closers: Closer[] = [];
  const closeAll = async (): Promise<void> => {
    for (const closer of closers.reverse()) await closer();
  };
  let closing: Promise<void> | undefined;
  try {
    return { ...(await open(options, closers)), close: () => (closing ??= closeAll()) };
  } catch (error) {
    await closeAll();
    throw error;
  }
}
