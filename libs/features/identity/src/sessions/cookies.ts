import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '@gatehouse/config';

/** A cookie that scripts cannot read. Over https, its `__Host-` prefix keeps sibling domains from planting one. */
export class PrivateCookie {
  private readonly secure: boolean;
  private readonly name: string;

  constructor(name: string, settings: Settings) {
    this.secure = settings.publicUrl.startsWith('https:');
    this.name = this.secure ? `__Host-${name}` : name;
  }

  read(request: FastifyRequest): string | undefined {
    return new RegExp(`(?:^|;) *${this.name}=([\\w.-]+)`).exec(request.headers.cookie ?? '')?.[1];
  }

  /** The value must need no quoting. */
  set(reply: FastifyReply, value: string, seconds: number): void {
    // SameSite=Strict would withhold the cookie on the redirect from the provider, and on links in notifications.
    const attributes = `Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Lax${this.secure ? '; Secure' : ''}`;
    reply.header('set-cookie', `${this.name}=${value}; ${attributes}`);
  }

  clear(reply: FastifyReply): void {
    this.set(reply, '', 0);
  }
}
