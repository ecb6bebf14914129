/** Course platforms, sign-on, ACME, retention and containers. It asks only the provider and the authority that the flags name. */
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { ACME_PORT, certificateKind, explainListenError, isPrivate, type Setup } from '../common/setup.ts';
import { CALLBACK_PATH } from '../http/sign-on.ts';
import { isLocked } from '../store/folder-lock.ts';
import { about, type Finding } from './finding.ts';

const TIMEOUT_MS = 10_000;

const originOf = ({ publicUrl, host, port }: Setup): string => publicUrl ?? `http://${host}:${port}`;

function checkPlatform(setup: Setup): Finding {
  const { ok, warning } = about('course platform');
  if (setup.publicUrl === undefined && !isPrivate(setup))
    return warning('Links will carry the name by which the platform calls the node. Give --public-url.');
  if (certificateKind(setup) === 'self-signed')
    return warning('Platforms refuse a self-signed certificate. Give --acme or --tls-cert.');
  return ok(`Give it ${originOf(setup)}/bigbluebutton/ and the secret.`);
}

async function checkProvider(setup: Setup): Promise<Finding[]> {
  const { ok, warning, fault } = about('sign-on');
  const { oidcLecturers, oidcLecturerGroup, oidcTrustEmail } = setup;
  const configuration = await (await import('../accounts/provider.ts')).discover(setup).catch((error: Error) => error);
  if (configuration instanceof Error) return [fault(configuration.message)];
  const claims = configuration.serverMetadata().claims_supported;
  const findings = [ok(`The provider answers. It must allow the redirect URI ${originOf(setup)}${CALLBACK_PATH}.`)];
  if (!oidcLecturers && !oidcLecturerGroup)
    findings.push(warning('Nobody who signs in may make halls. Give --oidc-lecturers or --oidc-lecturer-group.'));
  if (claims && !claims.includes('email_verified') && !oidcTrustEmail) {
    const advice = 'If its users cannot choose their own, give --oidc-trust-email.';
    findings.push(warning(`The provider does not say that addresses are verified, so none will count. ${advice}`));
  }
  return findings;
}

async function checkAcmePort({ host, acmePort: port = ACME_PORT, data }: Setup & { data: string }): Promise<Finding> {
  const { ok, fault } = about('ACME');
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen({ host, port }), 'listening');
    server.close();
    return ok(`Port ${port} is free. The authority must reach it as port ${ACME_PORT} of the public name.`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE' && isLocked(data))
      return ok(`Port ${port} is in use, and a node is running.`);
    return fault(explainListenError(error, { host, port }, '--acme-port').message);
  }
}

async function checkAcme(setup: Setup & { data: string }): Promise<Finding[]> {
  const { ok, fault } = about('ACME');
  const name = new URL(setup.publicUrl as string).hostname;
  const directory = setup.acmeDirectory ?? (await import('../tls/acme.ts')).DEFAULT_DIRECTORY;
  const addresses = await lookup(name, { all: true }).catch(() => []);
  const trouble = await fetch(directory, { signal: AbortSignal.timeout(TIMEOUT_MS) })
    .then((response) => response.json())
    .then((answer) => (Object(answer).newOrder ? undefined : 'it lists no newOrder'))
    .catch((error) => `${error.cause?.code ?? error.message}`);
  return [
    addresses.length > 0
      ? ok(`${name} is ${addresses.map(({ address }) => address).join(', ')}. Each must lead to this node.`)
      : fault(`${name} has no address. Give it an A or AAAA record that names this machine.`),
    await checkAcmePort(setup),
    trouble
      ? fault(
          `${directory} is no ACME directory that this machine can reach (${trouble}). Check --acme-directory and the firewall.`,
        )
      : ok(`${directory} answers.`),
  ];
}

function checkRetention({ keepMeetingsDays: meetings, keepRecordingsDays: recordings }: Setup): Finding {
  const { ok, warning } = about('retention');
  if (meetings && recordings && recordings > meetings)
    return warning(
      `Recordings go with their meetings, after ${meetings} days. Raise --keep-meetings-days to keep them for ${recordings}.`,
    );
  if (!meetings && !recordings)
    return ok('Everything is kept until a host deletes it. --keep-meetings-days limits that.');
  const kept = (days: number | undefined): string => (days ? `for ${days} days` : 'until a host deletes them');
  return ok(`Meetings are kept ${kept(meetings)}, and recordings ${kept(recordings ?? meetings)}.`);
}

/** `mounts` is the text of /proc/self/mountinfo. */
export function checkContainer(
  { host, data }: Setup & { data: string },
  mounts: string,
  user: number | undefined,
): Finding[] {
  const { ok, warning } = about('container');
  const points = mounts.split('\n').map((line) => line.split(' ')[4]?.replaceAll('\\040', ' '));
  const findings: Finding[] = [];
  if (!points.some((point) => point && point !== '/' && `${resolve(data)}/`.startsWith(`${point}/`)))
    findings.push(warning(`${data} is on no volume, so every hall would go with the container. Mount one there.`));
  if (isPrivate({ host, port: 0 }))
    findings.push(warning('Nothing outside the container reaches its loopback. Give --host 0.0.0.0.'));
  if (user === 0) findings.push(warning('The node would run as root. Run it as another user.'));
  return findings.length > 0 ? findings : [ok('Its data is on a volume, and it does not run as root.')];
}

export async function checkCampus(setup: Setup & { data: string }): Promise<Finding[]> {
  // The Containerfile sets it.
  const contained = process.env.AMPHITHEATER_CONTAINER && existsSync('/proc/self/mountinfo');
  return [
    ...(setup.bbbSecret ? [checkPlatform(setup)] : []),
    ...(setup.oidcIssuer ? await checkProvider(setup) : []),
    ...(setup.acme ? await checkAcme(setup) : []),
    checkRetention(setup),
    ...(contained ? checkContainer(setup, readFileSync('/proc/self/mountinfo', 'utf8'), process.getuid?.()) : []),
  ];
}
