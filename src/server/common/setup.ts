import { isLoopback } from '../../io/addresses.ts';

/** Authorities always ask at this port. */
export const ACME_PORT = 80;
const LEAST_BBB_SECRET = 20;

export interface NatsSetup {
  /** One URL, or several with commas. A user and password, or a token, may stand before the first host. */
  readonly nats: string;
  /** Paths: of a credentials file, of the authority that signed the server's certificate, and of our own. */
  readonly natsCreds?: string;
  readonly natsCa?: string;
  readonly natsCert?: string;
  readonly natsKey?: string;
}

export interface ClusterSetup extends NatsSetup {
  /** How many NATS servers keep each stream, if this node is the one to make them. */
  readonly natsCopies?: number;
  readonly maxOutputMbps?: number;
}

/** How an operator has set a node up. */
export interface Setup extends Partial<ClusterSetup> {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** Without it the node keeps nothing. */
  readonly data?: string;
  /** What making halls takes. Without it the node makes one at its first start. */
  readonly adminToken?: string;
  /** Opens /metrics and nothing else. */
  readonly metricsToken?: string;
  /** Paths of PEM files. */
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  /** The node gets its certificate from an ACME authority, whose challenges it answers on `acmePort`. */
  readonly acme?: boolean;
  readonly acmeDirectory?: string;
  readonly acmeEmail?: string;
  readonly acmePort?: number;
  /** BigBlueButton's API is off without it. */
  readonly bbbSecret?: string;
  /** Sign-on is off without it. */
  readonly oidcIssuer?: string;
  readonly oidcClientId?: string;
  readonly oidcClientSecret?: string;
  /** Who may make halls: addresses and `@domain`s in lower case, and the provider's groups. */
  readonly oidcLecturers?: readonly string[];
  readonly oidcLecturerGroup?: readonly string[];
  readonly oidcGroupsClaim?: string;
  /** An address counts as verified unless the provider says that it is not. */
  readonly oidcTrustEmail?: boolean;
  /** From their end. Without these, they stay until a host deletes them. */
  readonly keepMeetingsDays?: number;
  readonly keepRecordingsDays?: number;
  /** The origin that people use, with no slash at the end. */
  readonly publicUrl?: string;
  /** Addresses and ranges whose X-Forwarded-For is believed. */
  readonly trustedProxies?: readonly string[];
  /** A cap on what the node sends to all viewers together. */
  readonly maxOutputMbps?: number;
  /** Dial-in is off without it. */
  readonly sipPort?: number;
  /** Addresses and ranges that may call. */
  readonly sipAllow?: readonly string[];
  /** What hosts tell callers to dial, such as the number of a trunk. */
  readonly dialInAddress?: string;
  /** Automatic captions are off without it. */
  readonly transcribeUrl?: string;
  readonly transcribeKey?: string;
  readonly transcribeModel?: string;
  /** Addresses and ranges, groups too, that RTP attachments may send to and take from. None turns them off. */
  readonly rtpAllow?: readonly string[];
  /** For the recordings of all halls together. 0 turns recording off. */
  readonly maxRecordingsGb?: number;
  /** Recordings and RTP sessions at one time. */
  readonly maxJobs?: number;
  /** The UDP port of WebRTC. `same`: the TCP port's number. Without it there is no WebRTC. */
  readonly webrtcPort?: number | 'same' | 'off';
  /** The IP address at which a node behind NAT is reached. */
  readonly publicAddress?: string;
  /** How many people the node takes. Without it, as many as its sockets allow. */
  readonly maxAttendees?: number;
  /** A node that lastingly runs later than this takes no newcomers. Without it, or with 0, it does not look. */
  readonly maxLagMs?: number;
  /** How many nodes share the port and the folder, and which of them this is, from 1. */
  readonly workers?: number;
  readonly worker?: number;
}

/** The cap on output is the machine's, so each worker gets its part. */
export function workerSetup<Flags extends Setup>(setup: Flags, worker: number): Flags {
  const { maxOutputMbps, workers = 1 } = setup;
  return { ...setup, worker, maxOutputMbps: maxOutputMbps && maxOutputMbps / workers };
}

/** Throws for a flag that means nothing without --nats. */
export function checkClusterFlags(setup: Partial<Setup>): void {
  const { nats, workers, natsCreds, natsCa, natsCert, natsKey, natsCopies } = setup;
  if (nats !== undefined) return;
  if (workers !== undefined) {
    throw new Error('--workers needs --nats, through which they share halls. A nats-server on this machine will do.');
  }
  if ((natsCreds ?? natsCa ?? natsCert ?? natsKey ?? natsCopies) !== undefined) {
    throw new Error('The flags that begin with --nats- need --nats, the URL of the server.');
  }
}

/** Whether only this machine is meant to reach the node. */
export function isPrivate({ host, publicUrl }: Setup): boolean {
  return isLoopback(host) && publicUrl === undefined;
}

/** Which certificate the node itself presents. With a public URL and none given, that is a proxy's job. */
export function certificateKind({ host, tlsCert, publicUrl, acme }: Setup): 'acme' | 'given' | 'self-signed' | 'none' {
  if (acme) return 'acme';
  if (tlsCert !== undefined) return 'given';
  return isLoopback(host) || publicUrl !== undefined ? 'none' : 'self-signed';
}

function checkAcme({ acme, acmeDirectory, acmeEmail, acmePort, tlsCert, publicUrl, port }: Setup): void {
  if (!acme && (acmeDirectory ?? acmeEmail ?? acmePort) !== undefined)
    throw new Error('The flags that begin with --acme- need --acme.');
  if (!acme) return;
  if (tlsCert !== undefined) throw new Error('Give --acme or --tls-cert, and not both.');
  if (!publicUrl?.startsWith('https:') || /^\[|^[\d.]+$/.test(new URL(publicUrl).hostname))
    throw new Error('--acme needs the name to certify, as in --public-url https://hall.example.org.');
  if (port === (acmePort ?? ACME_PORT)) throw new Error('--acme-port must differ from --port.');
}

function checkSignOn(setup: Setup): void {
  const { oidcIssuer, oidcClientId, oidcClientSecret } = setup;
  const given = Object.entries(setup).some(([name, value]) => name.startsWith('oidc') && value !== undefined);
  if (!given) return;
  if (!oidcIssuer || !oidcClientId || !oidcClientSecret)
    throw new Error('Sign-on needs all of --oidc-issuer, --oidc-client-id and --oidc-client-secret.');
  const { protocol, hostname } = new URL(oidcIssuer);
  if (protocol !== 'https:' && !isLoopback(hostname)) throw new Error('--oidc-issuer must begin with https://.');
  if (setup.publicUrl === undefined && !isPrivate(setup))
    throw new Error('--oidc-issuer needs --public-url, to which the provider sends people back.');
}

/** Throws for settings that cannot work together. No message repeats a token. */
export function checkSetup(setup: Setup): void {
  const { tlsCert, tlsKey, publicUrl, trustedProxies = [], adminToken, metricsToken } = setup;
  checkClusterFlags(setup);
  checkAcme(setup);
  if ((setup.transcribeKey ?? setup.transcribeModel) !== undefined && !setup.transcribeUrl)
    throw new Error('--transcribe-key and --transcribe-model need --transcribe-url.');
  checkSignOn(setup);
  if (setup.bbbSecret !== undefined && setup.bbbSecret.length < LEAST_BBB_SECRET) {
    // Every student sees a checksum, and can try guesses against it at home.
    throw new Error(
      `--bbb-secret needs ${LEAST_BBB_SECRET} or more random characters, as from \`openssl rand -hex 16\`.`,
    );
  }
  const udpPort = setup.webrtcPort === 'same' ? setup.port : setup.webrtcPort;
  if (typeof udpPort === 'number' && udpPort + (setup.workers ?? 1) > 65_536) {
    throw new Error(
      `Each worker takes a UDP port from ${udpPort} up, and there are too few. Give a lower --webrtc-port.`,
    );
  }
  if ((tlsCert === undefined) !== (tlsKey === undefined)) throw new Error('Give --tls-cert and --tls-key together.');
  if (tlsCert !== undefined && publicUrl?.startsWith('http:')) {
    throw new Error('With --tls-cert the node speaks HTTPS, so --public-url must begin with https://.');
  }
  if (trustedProxies.length > 0 && publicUrl === undefined) {
    throw new Error('--trusted-proxies needs --public-url, the address at which people reach the proxy.');
  }
  if ((setup.sipPort === undefined) !== !setup.sipAllow?.length) {
    throw new Error('Give --sip-port and --sip-allow, the addresses that may call, together.');
  }
  if (setup.dialInAddress !== undefined && setup.sipPort === undefined) {
    throw new Error('--dial-in-address needs --sip-port, which turns dial-in on.');
  }
  for (const [flag, token] of Object.entries({ '--admin-token': adminToken, '--metrics-token': metricsToken })) {
    if (token !== undefined && !/^[!-~]{1,256}$/.test(token)) {
      throw new Error(`${flag} must be 1 to 256 ASCII characters with no spaces, so that it fits in a header.`);
    }
  }
  if (metricsToken !== undefined && metricsToken === adminToken) {
    throw new Error('--metrics-token must differ from --admin-token, or whatever reads metrics could run every hall.');
  }
}

export function explainListenError(
  cause: unknown,
  { host, port }: Pick<Setup, 'host' | 'port'>,
  flag = '--port',
): Error {
  const { code, message } = cause as NodeJS.ErrnoException;
  const unknownHost = `${host} is not an address of this machine. Give another with --host.`;
  const explanations: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is already in use. Stop what is using it, or give another with ${flag}.`,
    EACCES: `This user may not listen on port ${port}. Give one above 1023 with ${flag}.`,
    EADDRNOTAVAIL: unknownHost,
    ENOTFOUND: unknownHost,
    EAI_AGAIN: unknownHost,
  };
  return new Error(explanations[code ?? ''] ?? `Cannot listen on ${host} port ${port}: ${message}`, { cause });
}
