import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type KubeObject, roleOf } from '@gatehouse/manifests';
import { AGENT_PATHS, objectRef, parseDesiredState } from '@gatehouse/protocol';
import { type FleetCluster, fortyConstraints, registerFleet } from './fleet.js';
import { type Installation, zipped } from './installation.js';
import { report, seconds, section, until, whole } from './measure.js';

/** As the real agent does. */
const POLL_SECONDS = 50;
const AUDIT_MILLISECONDS = 300_000;
const IDLE_MILLISECONDS = 60_000;

/** Speaks the protocol as an agent does whose cluster confirms everything at once and has no violations. */
class SimulatedAgent {
  digest?: string;
  private manifests: KubeObject[] = [];

  constructor(
    private readonly hub: Installation,
    private readonly cluster: FleetCluster,
    /** By length, so that the benchmark's own process checks each desired state once, not once for each agent. */
    private readonly opened: Map<number, KubeObject[]>,
    private readonly signal: AbortSignal,
  ) {}

  /** `phase`, from 0 to 1, spreads the fleet's requests over time, as agents that started on different days are. */
  async run(phase: number) {
    await Promise.all([this.poll(phase), this.audit(phase)]).catch((error) => {
      if (!this.signal.aborted) throw error;
    });
  }

  private async poll(phase: number) {
    for (let wait = Math.ceil(phase * POLL_SECONDS); ;) {
      const query = this.digest ? `digest=${this.digest}&wait=${wait}` : '';
      const body = await this.send('GET', `${AGENT_PATHS.desiredState}?${query}`);
      if (body.length === 0) wait = POLL_SECONDS;
      else await this.apply(body);
    }
  }

  private async apply(body: Buffer) {
    if (!this.opened.has(body.length))
      this.opened.set(body.length, parseDesiredState(JSON.parse(String(body))).manifests);
    this.manifests = this.opened.get(body.length)!;
    this.digest = /"digest":"([^"]+)"/.exec(body.toString('latin1', 0, 200))![1];
    await this.post(AGENT_PATHS.status, {
      ...{
        digest: this.digest,
        state: 'SYNCED',
        drift: [],
        versions: { kubernetes: 'v1.36.3', gatekeeper: 'v3.23.1' },
      },
      objects: this.manifests.map((manifest) => ({ ref: objectRef(manifest), state: 'CONFIRMED' })),
    });
  }

  private async audit(phase: number) {
    for (let wait = phase * AUDIT_MILLISECONDS; ; wait = AUDIT_MILLISECONDS) {
      await sleep(wait, undefined, { signal: this.signal });
      const clean = { owned: true, auditTimestamp: new Date().toISOString(), totalViolations: 0, violations: [] };
      const constraints = this.manifests.filter((manifest) => roleOf(manifest) === 'constraint');
      await this.post(AGENT_PATHS.audit, {
        constraints: constraints.map(({ kind, metadata }) => ({ kind, name: metadata.name, ...clean })),
      });
    }
  }

  /** Like the real agent, tries again when the hub is too busy. */
  private async send(method: string, path: string, body?: Buffer): Promise<Buffer> {
    for (let wait = 500; ; wait = Math.min(2 * wait, 30_000)) {
      try {
        return await this.hub.send(this.cluster.token, method, path, body, this.signal);
      } catch (error) {
        if (!String(error).includes(': 503 ')) throw error;
        await sleep(wait, undefined, { signal: this.signal });
      }
    }
  }

  private post(path: string, body: object) {
    return this.send('POST', path, zipped({ observedAt: new Date().toISOString(), ...body }));
  }
}

export async function benchAgents(hub: Installation, library: string, count: number) {
  section(`${whole(count)} simulated agents`);
  const tenant = await hub.createTenant('rolling-out');
  const fleet = await registerFleet(tenant, Array(count).fill(0));
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const opened = new Map<number, KubeObject[]>();
  const agents = fleet.map((cluster) => new SimulatedAgent(hub, cluster, opened, stop.signal));
  const running: Promise<void>[] = [];

  const script = async () => {
    await until(() => agents.every(({ digest }) => digest));
    const change = await tenant.propose('base', await tenant.upload('base', fortyConstraints(library)));
    await hub.evaluated();
    await hub.sql('VACUUM ANALYZE');
    const before = agents.map(({ digest }) => digest);
    let held = 0;
    const rollout = await hub.measure(async () => {
      const start = performance.now();
      await tenant.approve(change);
      await until(() => agents.every(({ digest }, index) => digest !== before[index]), 20);
      held = performance.now() - start;
      await tenant.reaches(change, 'RELEASED');
    });
    report(
      `From approval until all hold 40 constraints (${whole(Math.max(...opened.keys()) / 1000)} kB each)`,
      seconds(held),
    );
    report('Until all have confirmed it and the change is RELEASED', rollout.text);
    await hub.evaluated();
    const idle = await hub.measure(() => sleep(IDLE_MILLISECONDS));
    const share = (cpu: number) => `${((100 * cpu) / idle.time).toFixed(1)}%`;
    report(
      'Idle for a minute',
      `${share(idle.hubCpu)} of a core + ${share(idle.postgresCpu)} in Postgres, ${whole(idle.megabytes)} MB`,
    );
  };
  try {
    for (const [index, agent] of agents.entries()) {
      running.push(agent.run((index + 1) / count));
      if (index % 50 === 49) await Promise.race([until(() => agent.digest, 10), ...running.slice(-50)]);
    }
    await Promise.race([script(), ...running]);
  } finally {
    stop.abort();
    await Promise.allSettled(running);
  }
}
