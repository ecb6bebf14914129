/** What `amphitheater doctor` looks at. Nothing here writes a file or connects anywhere but to what the flags name. */
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { certificateKind, checkSetup, explainListenError, type Setup } from '../common/setup.ts';
import { MAX_OPEN } from '../http/allowances.ts';
import { WEB_FOLDER } from '../http/pages.ts';
import { isLocked } from '../store/folder-lock.ts';
import { covers, daysLeft, readCertificate } from '../tls/certificate.ts';
import { selfSignedPaths } from '../tls/self-signed.ts';
import { checkCampus } from './campus.ts';
import { checkExposure } from './exposure.ts';
import { about, type Finding } from './finding.ts';
import { checkJobs } from './jobs.ts';
import { checkStorage } from './storage.ts';
import { checkWebRtc } from './webrtc.ts';

const RENEW_DAYS = 14;
/** Six connections for each of 1,000 browsers that load the page, and their sockets. */
const ENOUGH_FILES = 8192;

type KeptSetup = Setup & { readonly data: string };

function checkRuntime(): Finding {
  const { ok, fault } = about('Node.js');
  const { engines } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  const have = process.versions.node;
  const isBelow = (version: string): boolean => have.localeCompare(version, 'en', { numeric: true }) < 0;
  const ranges = [...engines.node.matchAll(/>=([\d.]+)(?: <(\d+))?/g)];
  const suits = ranges.some(([, from, below]) => !isBelow(from) && (!below || isBelow(below)));
  return suits ? ok(have) : fault(`${have} is not supported. Install ${ranges.at(-1)[1]} or later.`);
}

function checkPage(): Finding {
  const { ok, fault } = about('page');
  const missing = ['en/index.html', 'en/home.html', 'assets'].find((name) => !existsSync(join(WEB_FOLDER, name)));
  return missing ? fault(`${join(WEB_FOLDER, missing)} is missing. Run \`npm run build\`.`) : ok('Built.');
}

function checkOpenFiles(): Finding {
  const { ok, warning } = about('open files');
  const report = process.report.getReport() as { userLimits?: { open_files?: { soft: number | string } } };
  const limit = report.userLimits?.open_files?.soft ?? 'unlimited';
  if (typeof limit === 'string' || limit >= ENOUGH_FILES) return ok(`The limit is ${limit}.`);
  const enough = 2 ** Math.ceil(Math.log2(MAX_OPEN.connections.all));
  return warning(`The limit is ${limit}, and each arrival takes several. Set \`ulimit -n ${enough}\` or LimitNOFILE.`);
}

async function checkPort(setup: KeptSetup): Promise<Finding> {
  const { ok, warning, fault } = about('port');
  const { host, port, data } = setup;
  const running = isLocked(data);
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen({ host, port }), 'listening');
    server.close();
    if (running) return warning(`${port} is free, but a node is running on ${data}. Stop it before starting this one.`);
    return ok(`${port} on ${host} is free.`);
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    if (inUse && running) return ok(`${port} is in use, and a node is running on ${data}.`);
    return fault(explainListenError(error, setup).message);
  }
}

async function checkCertificate(setup: KeptSetup): Promise<Finding> {
  const { ok, warning, fault } = about('certificate');
  const { tlsCert, tlsKey, publicUrl, data } = setup;
  if (setup.acme) return ok('The node gets and renews it by itself.');
  if (certificateKind(setup) === 'self-signed') {
    const kept = await readCertificate(...selfSignedPaths(data)).catch(() => undefined);
    const which = kept ? `Self-signed (SHA-256 ${kept.leaf.fingerprint256})` : 'A self-signed one will be made';
    return warning(`${which}, so browsers will warn. Give --acme, or --tls-cert and --tls-key, to spare people that.`);
  }
  if (tlsCert === undefined || tlsKey === undefined)
    return ok(publicUrl ? 'Left to the proxy.' : 'None is needed on loopback.');
  try {
    const certificate = await readCertificate(tlsCert, tlsKey);
    const names = certificate.leaf.subjectAltName;
    if (!names) return fault('It has no subject alternative name, so browsers refuse it. Have it issued with one.');
    const wanted = publicUrl && new URL(publicUrl).hostname;
    if (wanted && !covers(certificate, wanted)) {
      return fault(`It is for ${names}, not ${wanted}. Get one for that name, or change --public-url.`);
    }
    const days = Math.floor(daysLeft(certificate, Date.now()));
    return days < RENEW_DAYS
      ? warning(`It expires in ${days} days. Renew it.`)
      : ok(`For ${names}; ${days} days left.`);
  } catch (error) {
    return fault((error as Error).message);
  }
}

function checkFlags(setup: Setup): Finding {
  const { ok, fault } = about('flags');
  try {
    checkSetup(setup);
    return ok('They fit together.');
  } catch (error) {
    return fault((error as Error).message);
  }
}

export async function checkUp(setup: KeptSetup): Promise<Finding[]> {
  const { nats } = setup;
  const flags = checkFlags(setup);
  return [
    checkRuntime(),
    checkPage(),
    checkOpenFiles(),
    flags,
    ...checkStorage(setup.data, nats === undefined),
    ...(nats === undefined ? [] : await (await import('./cluster.ts')).checkCluster({ ...setup, nats })),
    await checkPort(setup),
    ...(await checkWebRtc(setup)),
    await checkCertificate(setup),
    ...checkExposure(setup),
    ...(await checkJobs(setup)),
    ...(flags.verdict === 'ok' ? await checkCampus(setup) : []),
  ];
}
