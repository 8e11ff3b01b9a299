import * as openid from 'openid-client';

const formEncoded = (text: string): string => new URLSearchParams({ '': text }).toString().slice(1);

/** Unlike the library's, this leaves `-`, `.` and `_` as they are, because some providers do not decode them. */
function basic(secret: string): openid.ClientAuth {
  return (_server, { client_id: id }, _body, headers) =>
    headers.set('authorization', `Basic ${btoa(`${formEncoded(id)}:${formEncoded(secret)}`)}`);
}

/**
 * The ways to send the client's secret, in the order to try them. POST comes first where it is advertised, since
 * providers disagree about the encoding of Basic. Basic follows, since a client may be registered for it alone.
 */
export function clientAuthentications(server: openid.ServerMetadata, secret: string | undefined): openid.ClientAuth[] {
  if (!secret) return [openid.None()];
  const advertised = server.token_endpoint_auth_methods_supported ?? ['client_secret_basic'];
  const post = openid.ClientSecretPost(secret);
  if (!advertised.includes('client_secret_basic')) return [post];
  return advertised.includes('client_secret_post') ? [post, basic(secret)] : [basic(secret)];
}

/** The HTTP status behind an error of openid-client, which keeps an unexpected answer as the error's cause. */
export function statusOf(error: unknown): number | undefined {
  const { status, cause } = error as { status?: number; cause?: { status?: number } };
  return status ?? cause?.status;
}

/** Whether the token endpoint refused the client's credentials, which leaves the authorization code unused. */
export function isClientRefused(error: unknown): boolean {
  const code = (error as { error?: unknown }).error;
  return statusOf(error) === 401 || code === 'invalid_client' || code === 'unauthorized_client';
}
