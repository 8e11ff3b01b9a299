import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { canonicalJson } from '@gatehouse/base';
import { type Catalog, folderSource, openCatalog, type Pack } from '@gatehouse/catalog';
import { conflict, notFound, packageFile } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import type { SourceFile } from '@gatehouse/manifests';
import {
  filesOf,
  findVersion,
  PolicySetService,
  presentVersion,
  type Version,
  type VersionHead,
  VersionService,
} from '@gatehouse/policies';
import { presentPack, withPack } from './pack-files.js';
import type * as Schema from './pack.schema.js';

/** Undefined for a set that is missing or has no version. */
async function newestVersion(tx: Tx, policySet: string): Promise<VersionHead | undefined> {
  const versions = await tx.version.count({ where: { policySet: { name: policySet } } });
  return versions > 0 ? findVersion(tx, policySet) : undefined;
}

/** Serves the catalogue that ships with the hub, and no other: a tenant cannot make the hub read a path or a URL. */
@Injectable()
export class PackService {
  private opened?: Promise<Catalog>;

  constructor(
    private readonly db: Database,
    private readonly sets: PolicySetService,
    private readonly versions: VersionService,
  ) {}

  async list(search: string | undefined, page: PageRequest): Promise<Page<Schema.Pack>> {
    const catalog = await this.catalog();
    const entries = catalog.search(search ?? '').filter(({ type }) => type === 'pack');
    const packs = await Promise.all(entries.map(async ({ name }) => presentPack(await catalog.load(name))));
    return pageInMemory(page, packs, ({ name }) => name);
  }

  async get(actor: Actor, name: string, policySet?: string): Promise<Schema.Pack> {
    const pack = await this.load(name);
    return presentPack(pack, policySet === undefined ? [] : (await this.readSet(actor, policySet)).files);
  }

  async add(actor: Actor, policySet: string, name: string, settings: Schema.PackSettings): Promise<Version> {
    const pack = await this.load(name);
    const { newest, files: before } = await this.readSet(actor, policySet);
    const files = withPack(before, pack, settings);
    if (newest && canonicalJson(files) === canonicalJson(before)) return presentVersion(policySet, newest);
    const draft = await this.versions.prepare({ files, note: `${name} ${pack.version} (${pack.digest})` });
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      if ((await newestVersion(tx, policySet))?.id !== newest?.id)
        throw conflict(`"${policySet}" got another version meanwhile. Add the pack again.`);
      if ((await tx.policySet.count({ where: { name: policySet } })) === 0)
        await this.sets.add(tx, actor, { name: policySet });
      return this.versions.store(tx, actor, policySet, draft);
    });
  }

  private readSet(actor: Actor, policySet: string): Promise<{ newest?: VersionHead; files: SourceFile[] }> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const newest = await newestVersion(tx, policySet);
      return { newest, files: await filesOf(tx, newest?.id) };
    });
  }

  private catalog(): Promise<Catalog> {
    return (this.opened ??= openCatalog(folderSource(packageFile('catalog'))));
  }

  private async load(name: string): Promise<Pack> {
    const catalog = await this.catalog();
    if (!catalog.entries.some((entry) => entry.name === name)) throw notFound('pack', name);
    return catalog.load(name);
  }
}
