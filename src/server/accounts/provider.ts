/** The operator's OpenID Connect provider: a code flow with PKCE. */

import * as oidc from 'openid-client';
import { email } from '../../hall/invitee.ts';
import { foldCase } from '../../protocol/names.ts';
import type { Setup } from '../common/setup.ts';
import type { Session } from './accounts.ts';
import { asLine } from './vouching.ts';

const TIMEOUT_SECONDS = 10;

/** What the browser keeps while it is away at the provider. */
export interface Attempt {
  readonly verifier: string;
  readonly state: string;
  readonly nonce: string;
}

/** Rejects in words for the operator. */
export async function discover({
  oidcIssuer = '',
  oidcClientId = '',
  oidcClientSecret,
}: Setup): Promise<oidc.Configuration> {
  // The flags allow plain HTTP only on loopback.
  const execute = oidcIssuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [];
  const authenticate: oidc.ClientAuth = (server, ...rest) => {
    const takesPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (takesPost ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(oidcClientSecret)(server, ...rest);
  };
  try {
    return await oidc.discovery(new URL(oidcIssuer), oidcClientId, oidcClientSecret, authenticate, {
      execute,
      timeout: TIMEOUT_SECONDS,
    });
  } catch (cause) {
    const { message, cause: inner } = cause as Error & { cause?: NodeJS.ErrnoException };
    const advice = 'Give --oidc-issuer exactly as "issuer" stands in its /.well-known/openid-configuration';
    throw new Error(`Cannot read the settings of ${oidcIssuer} (${inner?.code ?? message}). ${advice}.`, { cause });
  }
}

export class Provider {
  readonly #setup: Setup;
  /** Asked for at the first sign-in, so that a provider that is down stops no meeting. */
  #configuration: Promise<oidc.Configuration> | undefined;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  /** `anew`: the provider must ask who it is, though it may still know this browser. */
  async begin(callback: string, anew: boolean): Promise<{ url: string; attempt: Attempt }> {
    const configuration = await this.#configure();
    const attempt = { verifier: oidc.randomPKCECodeVerifier(), state: oidc.randomState(), nonce: oidc.randomNonce() };
    const hasGroups =
      this.#setup.oidcLecturerGroup && configuration.serverMetadata().scopes_supported?.includes('groups');
    const url = oidc.buildAuthorizationUrl(configuration, {
      redirect_uri: callback,
      scope: `openid profile email${hasGroups ? ' groups' : ''}`,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: 'S256',
      state: attempt.state,
      nonce: attempt.nonce,
      ...(anew && { prompt: 'login' }),
    });
    return { url: url.href, attempt };
  }

  /** `url` is where the provider has sent the browser. */
  async finish(url: URL, { verifier, state, nonce }: Attempt): Promise<Session> {
    const configuration = await this.#configure();
    const checks = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce };
    const tokens = await oidc.authorizationCodeGrant(configuration, url, checks);
    const signed = tokens.claims() as oidc.IDToken;
    const hasMore = configuration.serverMetadata().userinfo_endpoint;
    const more = hasMore ? await oidc.fetchUserInfo(configuration, tokens.access_token, signed.sub) : undefined;
    const claims: Record<string, unknown> = { ...signed, ...more };
    const { oidcTrustEmail, oidcLecturerGroup = [], oidcGroupsClaim = 'groups' } = this.#setup;
    // The word that an address is verified must come with that address.
    const verified = [more, signed].some(
      (said) => said?.email === claims.email && `${said?.email_verified}` === 'true',
    );
    const address =
      verified || (oidcTrustEmail && claims.email_verified === undefined) ? email.safeParse(claims.email).data : '';
    const names = [
      claims.name,
      [claims.given_name, claims.family_name].join(' '),
      claims.preferred_username,
      address,
      signed.sub,
    ];
    return {
      subject: `subject:${signed.sub}`,
      name: names.map((name) => (typeof name === 'string' ? asLine(name) : '')).find(Boolean) ?? '?',
      email: foldCase(address ?? ''),
      groups: oidcLecturerGroup.filter((group) => [claims[oidcGroupsClaim]].flat().includes(group)),
    };
  }

  #configure(): Promise<oidc.Configuration> {
    this.#configuration ??= discover(this.#setup);
    this.#configuration.catch(() => (this.#configuration = undefined));
    return this.#configuration;
  }
}
