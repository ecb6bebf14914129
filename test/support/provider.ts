/** `oidc-provider`, with a page of our own to sign in on. Its built-in one fetches a font from outside. */
import Provider from 'oidc-provider';
import { listening } from './campus.ts';

/** `accounts` has each login's claims. `allow` names the node, once it has an address. */
export async function startProvider(accounts) {
  const { server, port } = await listening();
  // Another site than the node's, as it is for a browser's cookies.
  const issuer = `http://localhost:${port}`;
  const allow = (origin) => {
    const provider = new Provider(issuer, {
      clients: [{ client_id: 'hall', client_secret: 'secret', redirect_uris: [`${origin}/auth/callback`] }],
      claims: { email: ['email', 'email_verified'], profile: ['name'], groups: ['groups'] },
      ttl: Object.fromEntries(['Interaction', 'Grant', 'Session', 'AccessToken', 'IdToken'].map((name) => [name, 600])),
      cookies: { keys: ['key'] },
      features: { devInteractions: { enabled: false } },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    });
    const callback = provider.callback();
    server.on('request', async (request, response) => {
      if (!request.url.startsWith('/interaction/')) return callback(request, response);
      const accountId = new URL(request.url, issuer).searchParams.get('login');
      if (!accountId) return response.setHeader('content-type', 'text/html').end('<form><input name="login"></form>');
      const grant = new provider.Grant({ accountId, clientId: 'hall' });
      grant.addOIDCScope('openid profile email groups');
      await provider.interactionFinished(request, response, {
        login: { accountId },
        consent: { grantId: await grant.save() },
      });
    });
  };
  return { allow, options: { oidcIssuer: issuer, oidcClientId: 'hall', oidcClientSecret: 'secret' } };
}
