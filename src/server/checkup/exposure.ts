/** Checks that need only the settings. */
import { isLoopback } from '../../io/addresses.ts';
import { certificateKind, isPrivate, type Setup } from '../common/setup.ts';
import { about, type Finding } from './finding.ts';

const STRONG_TOKEN = { length: 20, distinct: 8 };

function checkToken(flag: string, token: string, setup: Setup): Finding {
  const { ok, warning, fault } = about('token');
  if (token.length >= STRONG_TOKEN.length && new Set(token).size >= STRONG_TOKEN.distinct) {
    return ok(`${flag} is long enough.`);
  }
  const text = `${flag} could be guessed. Give ${STRONG_TOKEN.length} or more random characters, as from \`openssl rand -hex 16\`.`;
  return isPrivate(setup) ? warning(text) : fault(text);
}

function checkReach(setup: Setup): Finding[] {
  const { ok, warning, fault } = about('address');
  const { host, publicUrl, trustedProxies = [] } = setup;
  if (isPrivate(setup))
    return [ok('Only this machine can reach the node. --host opens it to others, and a proxy needs --public-url.')];
  if (publicUrl === undefined) return [ok('Links will carry the name by which the home page was opened.')];
  const findings: Finding[] = [];
  const { protocol, hostname } = new URL(publicUrl);
  if (protocol === 'http:' && !isLoopback(hostname)) {
    findings.push(fault('Browsers give no camera or decoder to an http:// page. Give an https:// --public-url.'));
  }
  if (certificateKind(setup) === 'none') {
    if (trustedProxies.length === 0) {
      findings.push(warning("Everyone will share the proxy's rate limits. Give its address with --trusted-proxies."));
    }
    if (!isLoopback(host)) {
      findings.push(warning(`Plain HTTP is served on ${host}. Let only the proxy reach it, or give --tls-cert.`));
    }
  }
  const trustsLoopback = trustedProxies.some((range) => range === 'loopback' || isLoopback(range.split('/')[0]));
  if (isLoopback(host) && trustedProxies.length > 0 && !trustsLoopback) {
    findings.push(
      fault(`No trusted proxy can connect to ${host}. Give --trusted-proxies loopback, or another --host.`),
    );
  }
  return findings.length > 0 ? findings : [ok(`Links will begin with ${publicUrl}.`)];
}

export function checkExposure(setup: Setup): Finding[] {
  const { adminToken, metricsToken, bbbSecret } = setup;
  return [
    ...checkReach(setup),
    adminToken === undefined
      ? about('token').ok("The node makes the operator's token itself.")
      : checkToken('--admin-token', adminToken, setup),
    ...(metricsToken === undefined ? [] : [checkToken('--metrics-token', metricsToken, setup)]),
    ...(bbbSecret === undefined ? [] : [checkToken('--bbb-secret', bbbSecret, setup)]),
  ];
}
