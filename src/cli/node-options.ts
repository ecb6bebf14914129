/** The flags that describe a node, each with its environment variable. */

import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { foldCase } from '../protocol/names.ts';
import type { Setup } from '../server/common/setup.ts';
import { DEFAULT_MAX_JOBS, DEFAULT_RECORDINGS_GB } from '../server/jobs/permits.ts';
import { notEmpty, wholeNumber } from './options.ts';

const MAX_WORKERS = 256;

export interface NodeFlags extends Setup {
  readonly data: string;
  readonly logLevel: string;
}

function option(flags: string, description: string): Option {
  const made = new Option(flags, description);
  return made.env(`AMPHITHEATER_${made.name().toUpperCase().replaceAll('-', '_')}`);
}

function origin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw new InvalidArgumentError('Give a scheme and a host with no path, such as https://hall.example.org.');
}

function address(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('Give an address that begins with https:// or http://.');
}

function addresses(text: string, earlier: string[] = []): string[] {
  const list = text.split(',').map((entry) => foldCase(entry.trim()));
  if (list.every((entry) => /^[^\s@*]*@[^\s@*]+\.[^\s@*]+$/.test(entry))) return [...earlier, ...list];
  throw new InvalidArgumentError('Give addresses or domains, with commas, such as ada@example.org,@staff.example.org.');
}

/** With a certificate of its own the node is meant to be reached at its public address. */
function settleFlags(command: Command): void {
  // Commander takes a switch as given whatever its variable holds.
  for (const each of command.options.filter((one) => one.isBoolean())) {
    const isOff = /^(|0|false|no|off)$/i.test(process.env[each.envVar ?? ''] ?? 'unset');
    if (isOff && command.getOptionValueSource(each.attributeName()) === 'env')
      command.setOptionValue(each.attributeName(), undefined);
  }
  const { acme, publicUrl } = command.opts<NodeFlags>();
  if (!acme || !publicUrl) return;
  for (const [name, value] of Object.entries({ host: '::', port: Number(new URL(publicUrl).port || 443) }))
    if (command.getOptionValueSource(name) === 'default') command.setOptionValue(name, value);
}

function isRange(text: string, leastPrefix = 1): boolean {
  const [, address = '', prefix = '1'] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const bits = { 4: 32, 6: 128 }[isIP(address)] ?? 0;
  return bits > 0 && Number(prefix) >= leastPrefix && Number(prefix) <= bits;
}

function ranges(text: string, earlier: string[] = []): string[] {
  const list = text.split(',').map((range) => range.trim());
  if (list.every((range) => range === 'loopback' || isRange(range))) return [...earlier, ...list];
  throw new InvalidArgumentError('Give addresses, ranges or `loopback`, with commas, such as 127.0.0.1,10.0.0.0/8.');
}

function networks(text: string, earlier: string[] = []): string[] {
  const list = text.split(',').map((range) => range.trim());
  if (list.every((range) => isRange(range, 0))) return [...earlier, ...list];
  throw new InvalidArgumentError('Give addresses or ranges, with commas, such as 192.0.2.7,239.255.0.0/16.');
}

function gigabytes(text: string): number {
  if (/^\d{1,7}(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number of gigabytes, such as 50 or 0.5.');
}

function workerCount(text: string): number {
  if (text === 'auto') return Math.min(MAX_WORKERS, availableParallelism());
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_WORKERS) return Number(text);
  throw new InvalidArgumentError(`Give \`auto\`, or a whole number from 1 to ${MAX_WORKERS}.`);
}

export function portOption(): Option {
  return option('--port <N>', 'TCP port; 0 picks a free one').argParser(wholeNumber(0, 65_535)).default(8080);
}

export function webrtcPortOption(): Option {
  return option('--webrtc-port <N>', "UDP port for voice and stage: a number, `same` for the TCP port's, or `off`")
    .argParser((text) => (text === 'same' || text === 'off' ? text : wholeNumber(1, 65_535)(text)))
    .default('same');
}

function ipAddress(text: string): string {
  if (isIP(text) && !text.includes('%')) return text;
  throw new InvalidArgumentError('Give an IP address, such as 203.0.113.7.');
}

export function dataOption(): Option {
  return option('--data <DIR>', "folder of the node's database, decks and recordings")
    .argParser(notEmpty)
    .default('amphitheater-data');
}

/** It has no parser, because a refusal by one would print the value. */
export function adminTokenOption(): Option {
  return option('--admin-token <TOKEN>', "the operator's token; without it, one is made and printed at first start");
}

export function logLevelOption(): Option {
  return option('--log-level <LEVEL>', 'least level of the JSON lines on standard error')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info');
}

/** `--nats` has no parser, because a refusal by one would print its password. */
function natsOptions(): Option[] {
  return [
    option('--nats <URL>', "the cluster's NATS server, which needs JetStream; several with commas"),
    option('--nats-creds <FILE>', 'credentials file for NATS').argParser(notEmpty),
    option('--nats-ca <FILE>', "the authority that signed NATS's certificate, in PEM").argParser(notEmpty),
    option('--nats-cert <FILE>', 'a certificate to show NATS, in PEM').argParser(notEmpty),
    option('--nats-key <FILE>', 'its private key').argParser(notEmpty),
  ];
}

export function withNatsOptions(command: Command): Command {
  for (const each of natsOptions()) command.addOption(each);
  return command;
}

export function natsCopiesOption(): Option {
  return option('--nats-copies <N>', 'how many NATS servers keep the data of a new cluster (default: 1)').argParser(
    wholeNumber(1, 5),
  );
}

export function withNodeOptions(command: Command): Command {
  const groups = {
    'Options:': [
      option('--host <ADDRESS>', 'address to listen on; 0.0.0.0 or :: for all')
        .argParser(notEmpty)
        .default('127.0.0.1'),
      portOption(),
      dataOption(),
      adminTokenOption(),
      option('--metrics-token <TOKEN>', 'a token that opens /metrics and nothing else'),
      logLevelOption(),
    ],
    'HTTPS and WebRTC:': [
      option(
        '--public-url <URL>',
        'the address that people use; without --tls-cert, HTTPS is left to a proxy',
      ).argParser(origin),
      option('--tls-cert <FILE>', 'certificate chain in PEM, read again when it changes').argParser(notEmpty),
      option('--tls-key <FILE>', 'its private key in PEM').argParser(notEmpty),
      option(
        '--acme',
        "get and renew a certificate for --public-url, on the authority's terms; listens on :: and its port",
      ),
      option('--acme-directory <URL>', "the authority (default: Let's Encrypt)").argParser(address),
      option('--acme-email <ADDRESS>', 'where the authority may write to you').argParser(notEmpty),
      option('--acme-port <N>', "the port at which the public name's port 80 arrives (default: 80)").argParser(
        wholeNumber(1, 65_535),
      ),
      option('--trusted-proxies <LIST>', 'addresses or ranges whose X-Forwarded-For is believed').argParser(ranges),
      webrtcPortOption(),
      option('--public-address <IP>', 'the address at which UDP reaches a node behind NAT').argParser(ipAddress),
    ],
    'Course platforms and sign-on:': [
      option('--bbb-secret <SECRET>', "turns on BigBlueButton's API, for Moodle, Canvas, Greenlight and Nextcloud"),
      option('--oidc-issuer <URL>', 'turns on signing in with this OpenID Connect provider').argParser(address),
      option('--oidc-client-id <ID>', "the node's id there"),
      option('--oidc-client-secret <SECRET>', 'its secret'),
      option('--oidc-lecturers <LIST>', 'addresses, or @domains, that may make halls').argParser(addresses),
      option('--oidc-lecturer-group <NAME>', 'a group that may make halls; repeat it for several').argParser(
        (name, earlier: string[] = []) => [...earlier, notEmpty(name)],
      ),
      option('--oidc-groups-claim <NAME>', 'the claim that lists groups (default: groups)').argParser(notEmpty),
      option('--oidc-trust-email', 'take addresses as verified where the provider does not say'),
    ],
    'Limits:': [
      option('--keep-meetings-days <N>', 'delete each meeting, with its recordings, this long after its end').argParser(
        wholeNumber(1, 36_500),
      ),
      option('--keep-recordings-days <N>', 'delete each recording this long after its end').argParser(
        wholeNumber(1, 36_500),
      ),
      option('--max-attendees <N>', 'people on this node, or on each worker; past it, newcomers wait')
        .argParser(wholeNumber(1, 1_000_000))
        .default(6000),
      option('--max-lag-ms <N>', 'newcomers also wait while its load makes the node this late; 0 turns that off')
        .argParser(wholeNumber(0, 10_000))
        .default(100),
      option('--max-output-mbps <N>', 'cap on what the node sends; past it, everyone gets smaller pictures').argParser(
        wholeNumber(1, 1_000_000),
      ),
      option('--max-recordings-gb <N>', "space for all halls' recordings; 0 turns recording off")
        .argParser(gigabytes)
        .default(DEFAULT_RECORDINGS_GB),
      option('--max-jobs <N>', 'recordings, captioned halls and RTP sessions at one time, each of which is a process')
        .argParser(wholeNumber(1, 1000))
        .default(DEFAULT_MAX_JOBS),
    ],
    'Automatic captions:': [
      option('--transcribe-url <URL>', 'a speech server, with which hosts may turn on automatic captions').argParser(
        address,
      ),
      option('--transcribe-key <KEY>', 'its key').argParser(notEmpty),
      option('--transcribe-model <NAME>', 'the model to ask it for').argParser(notEmpty),
    ],
    'Dial-in and RTP:': [
      option('--sip-port <N>', 'port for SIP calls, usually 5060; without it, dial-in is off').argParser(
        wholeNumber(1, 65_535),
      ),
      option('--sip-allow <LIST>', 'addresses or ranges that may call').argParser(networks),
      option(
        '--dial-in-address <TEXT>',
        "the number or address that hosts give callers, if not the node's own",
      ).argParser(notEmpty),
      option('--rtp-allow <LIST>', 'groups, addresses or ranges that hosts may attach RTP sessions with').argParser(
        networks,
      ),
    ],
    'Cluster:': [
      ...natsOptions(),
      natsCopiesOption(),
      option('--workers <N>', 'run this many nodes on one port, or `auto` for one a core; needs --nats').argParser(
        workerCount,
      ),
    ],
  };
  for (const [heading, options] of Object.entries(groups)) {
    for (const each of options) command.addOption(each.helpGroup(heading));
  }
  return command.hook('preAction', settleFlags);
}
