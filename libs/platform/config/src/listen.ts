import { once } from 'node:events';
import { createServer } from 'node:net';

/** The address to listen on for HOST. `::` is every address of both families, or of IPv4 on a machine without IPv6. */
export async function hostToBind(host: string): Promise<string> {
  if (host !== '::') return host;
  const probe = createServer();
  try {
    await once(probe.listen({ host, port: 0 }), 'listening');
    return host;
  } catch {
    return '0.0.0.0';
  } finally {
    probe.close();
  }
}
