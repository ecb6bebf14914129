import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { AggregatorRegistry, Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Traffic } from '../common/traffic.ts';
import type { Site } from '../http/site.ts';
import type { AdmissionControl } from '../live/admission-control.ts';
import type { Certificate } from '../tls/certificate.ts';

/** One node's metrics, as plain data. */
export type MetricsReport = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

export interface MetricSources {
  readonly site: Site;
  readonly traffic: Traffic;
  readonly admission: AdmissionControl;
  readonly worker: number | undefined;
  /** Those of all workers, since a request comes to any one of them. */
  readonly allMetrics: (() => Promise<MetricsReport[]>) | undefined;
  certificate(): Certificate | undefined;
  mayRead(request: IncomingMessage): Promise<boolean>;
}

/** The process's figures. Their collectors cannot be stopped, so all nodes of a process share them. */
let processRegistry: Registry | undefined;

function nodeRegistry(sources: MetricSources): Registry {
  const { site, traffic, admission, certificate } = sources;
  const { halls, webrtc } = site;
  const registry = new Registry();
  const about = (name: string, help: string) => ({ name: `amphitheater_${name}`, help, registers: [registry] });
  const gauge = (name: string, help: string, value: number): void => new Gauge(about(name, help)).set(value);
  const states = halls.inMemory.map(({ state }) => state);
  const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);

  gauge('attendees', 'People in seats.', sum(states.map(({ members }) => members.size)));
  gauge('lobby', 'People waiting in lobbies.', sum(states.map(({ lobby }) => lobby.size)));
  gauge('halls', 'Halls that the node keeps.', halls.store.hallCount());
  gauge('halls_active', 'Halls with someone seated.', states.filter(({ members }) => members.size > 0).length);
  gauge('sockets', 'Open WebSockets.', traffic.sockets);
  gauge('connected', 'People connected through this node, who count toward --max-attendees.', admission.count);
  gauge('full', 'Whether newcomers are turned away for want of room or time.', Number(admission.full));
  gauge('draining', 'Whether the node is passing its people on.', Number(admission.draining));
  const { trouble, unsavedWrites, metrics } = halls.status;
  gauge('cannot_write', 'Whether the disk is full or failing.', Number(trouble === 'cannot-write'));
  gauge('unsaved_writes', 'Changes that have taken effect and wait for room on the disk.', unsavedWrites);
  for (const [name, help, value] of metrics) {
    if (name.endsWith('_total')) new Counter(about(name, help)).inc(value);
    else gauge(name, help, value);
  }
  const expiry = certificate()?.leaf.validTo;
  if (expiry)
    gauge('certificate_expiry_seconds', 'When the certificate expires, since 1970.', Date.parse(expiry) / 1000);
  new Counter(about('received_bytes_total', 'Bytes of WebSocket messages received.')).inc(traffic.bytesIn);
  new Counter(about('sent_bytes_total', 'Bytes of WebSocket messages sent.')).inc(traffic.bytesOut);
  const peers = new Gauge({ ...about('webrtc_peers', 'WebRTC connections.'), labelNames: ['state'] });
  for (const [state, count] of Object.entries(webrtc.port?.counts ?? {})) peers.set({ state }, count);
  new Counter(about('webrtc_received_bytes_total', 'Bytes of RTP and RTCP received.')).inc(traffic.rtcBytesIn);
  new Counter(about('webrtc_sent_bytes_total', 'Bytes of RTP and RTCP sent.')).inc(traffic.rtcBytesOut);
  const refusals = new Counter({ ...about('refusals_total', 'What the node has refused.'), labelNames: ['code'] });
  for (const [code, count] of traffic.refusals) refusals.inc({ code }, count);
  return registry;
}

/** Returns how to get this node's own report, in which every value names its worker. */
export function serveMetrics(app: FastifyInstance, sources: MetricSources): () => Promise<MetricsReport> {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry });
  }
  const ofProcess = processRegistry;
  const own = (): Registry => Registry.merge([nodeRegistry(sources), ofProcess]);
  app.get('/metrics', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    if (!(await sources.mayRead(request.raw))) {
      const message = "Send the metrics token or the operator's token as `Authorization: Bearer TOKEN`.";
      return reply.code(401).header('www-authenticate', 'Bearer').send({ error: 'unauthorized', message });
    }
    const registry = sources.allMetrics ? AggregatorRegistry.aggregate(await sources.allMetrics()) : own();
    return reply.type(ofProcess.contentType).send(await registry.metrics());
  });
  return async () =>
    (await own().getMetricsAsJSON()).map((metric) => ({
      ...metric,
      values: metric.values.map((value) => ({ ...value, labels: { ...value.labels, worker: sources.worker } })),
    }));
}
