import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, Module } from '@nestjs/common';
import { type Actor, type Role, SYSTEM_ACTOR } from '@gatehouse/api';
import { type Change, ChangeReader, ChangeService, ChangesModule, Proposal, ReviewService } from '@gatehouse/changes';
import { ClusterService, ClustersModule } from '@gatehouse/clusters';
import { packageFile } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { InventoryModule, SnapshotService } from '@gatehouse/inventory';
import type { SourceFile } from '@gatehouse/manifests';
import { PoliciesModule, PolicySetService, VersionService } from '@gatehouse/policies';
import { MemberService, TenantService, TenantsModule, TokenService } from '@gatehouse/tenants';
import { ViolationsModule, ViolationStatsReader } from '@gatehouse/violations';

export const DEMO_TENANT = 'demo';
export const DEMO_MEMBER = 'demo-admin';

const SET = 'baseline';
const CLUSTERS = {
  'prod-eu': { env: 'prod', region: 'eu' },
  'prod-us': { env: 'prod', region: 'us' },
  staging: { env: 'staging', region: 'eu' },
};
const TIMEOUT_MILLISECONDS = 120_000;

/** The files of folders under examples/. A later folder's replace an earlier one's. */
export function exampleFiles(...folders: string[]): SourceFile[] {
  const files = new Map<string, string>();
  for (const root of folders.map((folder) => packageFile('examples', folder))) {
    for (const entry of readdirSync(root, { recursive: true, withFileTypes: true }).filter((each) => each.isFile())) {
      const file = join(entry.parentPath, entry.name);
      files.set(relative(root, file).replaceAll(sep, '/'), readFileSync(file, 'utf8'));
    }
  }
  return [...files].map(([path, content]) => ({ path, content }));
}

async function until(done: () => Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + TIMEOUT_MILLISECONDS; !(await done()); await sleep(50)) {
    if (Date.now() > deadline) throw new Error('The demo tenant was not evaluated in time. Is a worker running?');
  }
}

/** Fills a tenant from examples/ through the same services that the API calls, so everything in it is really computed. */
@Injectable()
export class Demo {
  constructor(
    private readonly db: Database,
    private readonly tenants: TenantService,
    private readonly members: MemberService,
    private readonly tokens: TokenService,
    private readonly sets: PolicySetService,
    private readonly versions: VersionService,
    private readonly clusters: ClusterService,
    private readonly snapshots: SnapshotService,
    private readonly changes: ChangeService,
    private readonly reader: ChangeReader,
    private readonly reviews: ReviewService,
    private readonly violations: ViolationStatsReader,
  ) {}

  /** Returns a token of the member who can approve the waiting change. Replaces a demo that was left half made. */
  async create(): Promise<string> {
    const leftover = await this.db.acrossTenants.tenant.findFirst({ where: { name: DEMO_TENANT, demo: true } });
    if (leftover) await this.db.acrossTenants.$executeRaw`CALL erase_tenant(${leftover.id}::int)`;
    const description = 'Sample data to try Gatehouse with. Its clusters are snapshots, not real ones.';
    const { id: tenantId } = await this.tenants.create(SYSTEM_ACTOR, {
      name: DEMO_TENANT,
      description,
      demo: true,
      strict: true,
    });
    const actor = (name: string, role: Role): Actor => ({
      tenantId,
      tenantName: DEMO_TENANT,
      name,
      role,
      kind: 'person',
      minters: [],
    });
    const system = actor(SYSTEM_ACTOR.name, 'admin');
    const [admin, author, approver] = [
      actor(DEMO_MEMBER, 'admin'),
      actor('demo-author', 'author'),
      actor('demo-approver', 'approver'),
    ];
    for (const { name, role, kind } of [admin, author, approver]) await this.members.add(system, { name, role, kind });

    for (const [name, labels] of Object.entries(CLUSTERS)) {
      await this.clusters.register(admin, name, { labels, connection: { type: 'snapshot' } });
      await this.snapshots.replace(admin, name, readFileSync(packageFile('examples/clusters', `${name}.yaml`), 'utf8'));
    }
    await this.sets.create(author, { name: SET, description: 'What every cluster enforces.' });
    const first = await this.propose(author, exampleFiles('policies'), { title: 'Enforce the baseline everywhere' });
    await this.reviews.approve(approver, first.number, { comment: 'The violations that it finds are known.' });
    await until(() => this.evaluated(tenantId));
    await this.propose(author, exampleFiles('policies', 'proposal'), {
      title: 'Retire the legacy registry and deny moving tags',
      description:
        'Images must come from the current registry with a fixed tag. Staging goes first, then production with a warning.',
      rollout: {
        waves: [
          { name: 'Staging', selector: { matchLabels: { env: 'staging' } }, soakSeconds: 5 },
          {
            name: 'Production, warning only',
            selector: { matchLabels: { env: 'prod' } },
            soakSeconds: 5,
            enforcementOverride: 'warn',
          },
        ],
      },
    });
    return (await this.tokens.mint(admin, admin.name, { name: 'Printed at start' })).token;
  }

  private async propose(
    author: Actor,
    files: SourceFile[],
    terms: { title: string } & Record<string, unknown>,
  ): Promise<Change> {
    const { number: version } = await this.versions.upload(author, SET, { files, note: terms.title });
    let change = await this.changes.propose(author, Proposal.parse({ ...terms, policySet: SET, version }));
    await until(async () => (change = await this.reader.get(author, change.number)).state !== 'EVALUATING');
    if (change.state === 'FAILED')
      throw new Error(`The demo's policies failed their checks: ${change.failures.join(' ')}`);
    return change;
  }

  private evaluated(tenantId: number): Promise<boolean> {
    return this.db.inTenant(tenantId, async (tx) => {
      const clusters = await tx.cluster.findMany({ select: { id: true } });
      return this.violations.caughtUp(
        tx,
        clusters.map(({ id }) => id),
      );
    });
  }
}

@Module({
  imports: [TenantsModule, PoliciesModule, ClustersModule, InventoryModule, ViolationsModule, ChangesModule],
  providers: [Demo],
})
export class DemoModule {}
