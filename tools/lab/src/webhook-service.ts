import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Does what a Service would: passes each connection to the next of the ready Pods, and refuses it if there is none. */
export class WebhookService {
  /** The port of each ready Pod, by its name. */
  readonly endpoints = new Map<string, number>();
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (socket) => this.forward(socket)).unref();
  private turn = 0;

  /** Returns its URL. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `https://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private forward(near: Socket): void {
    const ports = [...this.endpoints.values()];
    const port = ports[this.turn++ % ports.length];
    if (port === undefined) return void near.destroy();
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) {
      this.sockets.add(socket.on('error', () => undefined));
      socket.on('close', () => [near, far].forEach((each) => this.sockets.delete(each.destroy())));
    }
  }
}
