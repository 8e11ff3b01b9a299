import * as openid from 'openid-client';
import { type Logger, unauthenticated } from '@gatehouse/config';
import { claimAt, type Claims } from './claims.js';
import { clientAuthentications, isClientRefused, statusOf } from './client-authentication.js';
import { causeOf, IssuerClient } from './issuer-client.service.js';
import type { ProviderSettings } from './oidc-settings.js';

/** The values that a cookie holds between the redirect to the provider and the callback. */
export interface Handshake {
  state: string;
  nonce: string;
  verifier: string;
}

type Configurations = [openid.Configuration, ...openid.Configuration[]];
type Tokens = Awaited<ReturnType<typeof openid.authorizationCodeGrant>>;

/** Runs the authorization code flow with the sign-in provider. */
export class OidcClient {
  readonly issuer: IssuerClient;
  /** One for each way to send the client's secret, the one that last worked first. */
  private configurations?: Configurations;

  constructor(
    readonly settings: ProviderSettings,
    private readonly log: Logger,
  ) {
    this.issuer = new IssuerClient(settings, log);
  }

  /** Returns the provider's authorization URL, and the handshake that `finish` needs. */
  async begin(redirectUri: string): Promise<{ url: URL; handshake: Handshake }> {
    const [config] = await this.configured();
    const [state, nonce, verifier] = [openid.randomState(), openid.randomNonce(), openid.randomPKCECodeVerifier()];
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri: redirectUri,
      scope: this.settings.scopes,
      state,
      nonce,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
    return { url, handshake: { state, nonce, verifier } };
  }

  /** Redeems the code in the address that the browser came back to. */
  async finish(callback: URL, handshake: Handshake): Promise<Claims> {
    const configurations = await this.configured();
    try {
      const tokens = await this.redeem(configurations, callback, handshake);
      const claims = tokens.claims() as openid.IDToken;
      const lacking = [this.settings.nameClaim, this.settings.groupsClaim].some((name) => !claimAt(claims, name));
      return lacking ? { ...(await this.userInfo(configurations[0], tokens, claims.sub)), ...claims } : claims;
    } catch (err) {
      const code = /^\w{1,64}$/.exec(String((err as { error?: unknown }).error ?? ''))?.[0];
      this.log.warn({ err, code, cause: causeOf(err) }, 'a sign-in through OIDC failed');
      throw unauthenticated(
        code
          ? `The provider refused the sign-in (${code}).`
          : "The provider's answer could not be verified. Try again.",
      );
    }
  }

  private async redeem([config, next]: Configurations, callback: URL, handshake: Handshake): Promise<Tokens> {
    const { state, nonce, verifier } = handshake;
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier, idTokenExpected: true };
    try {
      return await openid.authorizationCodeGrant(config, callback, checks);
    } catch (error) {
      if (!next || !isClientRefused(error)) throw error;
      const tokens = await openid.authorizationCodeGrant(next, callback, checks);
      this.configurations = [next, config];
      return tokens;
    }
  }

  /**
   * Some providers' access tokens are not for their own UserInfo endpoint, and the ID token is then all there is. Any
   * other failure ends the sign-in, because taking an outage for "no groups" would end the person's memberships.
   */
  private async userInfo(config: openid.Configuration, tokens: Tokens, subject: string): Promise<Claims> {
    if (!config.serverMetadata().userinfo_endpoint) return {};
    try {
      return await openid.fetchUserInfo(config, tokens.access_token, subject);
    } catch (error) {
      const status = statusOf(error);
      if (status !== 401 && status !== 403) throw error;
      this.log.info(
        { status },
        "the provider's UserInfo endpoint refused its access token, so only the ID token counts",
      );
      return {};
    }
  }

  private async configured(): Promise<Configurations> {
    const { server, configure } = await this.issuer.discover();
    const { clientId, clientSecret } = this.settings;
    const ways = clientAuthentications(server, clientSecret);
    return (this.configurations ??= ways.map((way) => configure(clientId, way)) as Configurations);
  }
}
