import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { findCluster, parseForeignObjects } from '@gatehouse/clusters';
import { conflict, invalid } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { type KubeObject, nameOf, printYaml, roleOf, type SourceFile } from '@gatehouse/manifests';
import { PolicySetService, type Version, VersionService } from '@gatehouse/policies';

const labelOf = (object: KubeObject): string => `${object.kind}/${nameOf(object)}`;

function fileOf(object: KubeObject): SourceFile {
  const role = roleOf(object);
  const name = role === 'template' ? nameOf(object) : `${object.kind.toLowerCase()}-${nameOf(object)}`;
  return { path: `${role}s/${name.replace(/[^\w.-]/g, '_')}.yaml`, content: printYaml([object]) };
}

/** Turns the Gatekeeper objects that a cluster already has into a version. */
@Injectable()
export class PolicyImportService {
  constructor(
    private readonly db: Database,
    private readonly sets: PolicySetService,
    private readonly versions: VersionService,
  ) {}

  /** The Gatekeeper objects in a cluster that are not ours, as it last reported them. */
  foreign(actor: Actor, cluster: string): Promise<KubeObject[]> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id: clusterId } = await findCluster(tx, cluster);
      const status = await tx.clusterStatus.findUniqueOrThrow({
        where: { clusterId },
        select: { foreignObjects: true },
      });
      return parseForeignObjects(status.foreignObjects);
    });
  }

  async import(actor: Actor, cluster: string, policySet: string, exclude: string[] = []): Promise<Version> {
    const foreign = await this.foreign(actor, cluster);
    const unknown = exclude.find((label) => !foreign.some((object) => labelOf(object) === label));
    if (unknown) throw invalid(`exclude: the cluster reported no ${unknown}`);
    const files = foreign.filter((object) => !exclude.includes(labelOf(object))).map(fileOf);
    if (files.length === 0)
      throw conflict(`"${cluster}" has reported no policies that are not ours, so there is nothing to import.`);
    const draft = await this.versions.prepare({ files, note: `Imported from ${cluster}.`, importedFrom: cluster });
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      if (!(await tx.policySet.count({ where: { name: policySet } })))
        await this.sets.add(tx, actor, { name: policySet });
      return this.versions.store(tx, actor, policySet, draft);
    });
  }
}
