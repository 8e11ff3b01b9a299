import { Injectable } from '@nestjs/common';
import { type Actor, mapPage, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { formatProblem, type Problem } from '@gatehouse/base';
import { invalid } from '@gatehouse/config';
import { Database, parseStored, type Tx } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import { type KubeObject, nameOf, printYaml, type SourceFile } from '@gatehouse/manifests';
import { EnginePool, readPolicySet, render } from '@gatehouse/policy-set';
import { contentHash, objectKey } from '@gatehouse/protocol';
import { diffFiles, diffManifests } from './policy-diff.js';
import {
  type UploadDiff,
  type Version,
  type VersionContent,
  type VersionDiff,
  VersionSummary,
} from './policy.schema.js';
import {
  filesOf,
  findPolicySet,
  findVersion,
  manifestsOf,
  type VersionHead,
  WITHOUT_CONTENT,
} from './version.reader.js';

export interface NewVersion {
  files: SourceFile[];
  note?: string;
  importedFrom?: string;
}

interface PreparedVersion {
  files: SourceFile[];
  note: string;
  manifests: KubeObject[];
  summary: VersionSummary;
}

export function presentVersion(policySet: string, { summary, ...head }: VersionHead): Version {
  return { ...head, ...parseStored(VersionSummary, summary), policySet };
}

function digestOf(manifests: KubeObject[]): string {
  return `sha256:${contentHash(Object.fromEntries(manifests.map((manifest) => [objectKey(manifest), manifest])))}`;
}

async function diffFrom(
  tx: Tx,
  setName: string,
  from: number,
  to: Pick<PreparedVersion, 'files' | 'manifests'>,
): Promise<UploadDiff> {
  const before = from === 0 ? undefined : await findVersion(tx, setName, from);
  return {
    from,
    ...diffManifests(await manifestsOf(tx, before?.id), to.manifests),
    files: diffFiles(await filesOf(tx, before?.id), to.files),
  };
}

@Injectable()
export class VersionService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly engine: EnginePool,
  ) {}

  lint(files: SourceFile[]): Promise<Problem[]> {
    return this.engine.lint(files);
  }

  async upload(actor: Actor, setName: string, upload: NewVersion): Promise<Version> {
    await this.db.inTenant(actor.tenantId, (tx) => findPolicySet(tx, setName));
    const draft = await this.prepare(upload);
    return this.db.inTenantExclusively(actor.tenantId, (tx) => this.store(tx, actor, setName, draft));
  }

  async store(
    tx: Tx,
    actor: Actor,
    setName: string,
    { files, note, manifests, summary }: PreparedVersion,
  ): Promise<Version> {
    const { id: policySetId } = await findPolicySet(tx, setName);
    const number = (await tx.version.count({ where: { policySetId } })) + 1;
    const digest = digestOf(manifests);
    const content = {
      files: JSON.stringify(files),
      manifests: JSON.stringify(manifests),
      summary: JSON.stringify(summary),
    };
    const version = await tx.version.create({
      data: { tenantId: tx.tenantId, policySetId, number, digest, note, uploadedBy: actor.name, ...content },
      omit: WITHOUT_CONTENT,
    });
    const data = { version: number, digest, importedFrom: summary.importedFrom };
    await this.events.append(tx, actor, {
      type: 'version.uploaded',
      subject: { kind: 'policy-set', name: setName },
      data,
    });
    return presentVersion(setName, version);
  }

  list(actor: Actor, setName: string, page: PageRequest): Promise<Page<Version>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const where = { policySetId: (await findPolicySet(tx, setName)).id };
      const rows = await tx.version.findMany({ ...newestFirst(page, 'number', where), omit: WITHOUT_CONTENT });
      const total = await tx.version.count({ where });
      const heads = pageOf(page, rows, ({ number }) => number, total);
      return mapPage(heads, (head) => presentVersion(setName, head));
    });
  }

  async get(actor: Actor, setName: string, number: number): Promise<Version> {
    return presentVersion(setName, await this.db.inTenant(actor.tenantId, (tx) => findVersion(tx, setName, number)));
  }

  content(actor: Actor, setName: string, number: number): Promise<VersionContent> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id } = await findVersion(tx, setName, number);
      return { files: await filesOf(tx, id), rendered: printYaml(await manifestsOf(tx, id)) };
    });
  }

  diff(actor: Actor, setName: string, range: { from?: number; to?: number }): Promise<VersionDiff> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id, number } = await findVersion(tx, setName, range.to);
      const content = { files: await filesOf(tx, id), manifests: await manifestsOf(tx, id) };
      return { ...(await diffFrom(tx, setName, range.from ?? number - 1, content)), to: number };
    });
  }

  /** What uploading these files would change. Nothing is stored. */
  async diffUpload(actor: Actor, setName: string, files: SourceFile[], from?: number): Promise<UploadDiff> {
    const { manifests } = await this.prepare({ files });
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id: policySetId } = await findPolicySet(tx, setName);
      const number = from ?? (await tx.version.count({ where: { policySetId } }));
      return diffFrom(tx, setName, number, { files, manifests });
    });
  }

  /** Checks and renders an upload, outside any transaction. */
  async prepare({ files, note = '', importedFrom }: NewVersion): Promise<PreparedVersion> {
    const problems = await this.lint(files);
    const errors = problems.filter(({ severity }) => severity === 'error');
    if (errors[0]) {
      const more = errors.length > 1 ? ` (and ${errors.length - 1} more)` : '';
      throw invalid(`Nothing was stored. ${formatProblem(errors[0])}${more}`, problems);
    }
    const { released, withheld } = readPolicySet(files);
    if (released.length === 0) {
      const message = 'the upload holds no Gatekeeper object to release';
      const fix = 'check the folder; to take a set off clusters, propose to retire it';
      const problem: Problem = {
        severity: 'error',
        code: 'nothing-to-release',
        file: files[0]?.path ?? '',
        line: 1,
        message,
        fix,
      };
      throw invalid(`Nothing was stored. ${formatProblem(problem)}`, [problem]);
    }
    const listed = released.map(({ object, file, line }) => ({ kind: object.kind, name: nameOf(object), file, line }));
    return {
      files,
      note,
      manifests: render(released.map(({ object }) => object)),
      summary: { released: listed, withheld, warnings: problems, importedFrom },
    };
  }
}
