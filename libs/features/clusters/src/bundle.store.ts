import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { parseStored, sqlArray, type Tx } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import { StoredManifests } from '@gatehouse/policies';
import { contentHash } from '@gatehouse/protocol';

/** All that one or more clusters enforce. Shared through a cache, so never modify one. */
export interface Bundle {
  /** In apply order. */
  manifests: KubeObject[];
  /** The policy sets that hold each manifest, by `objectKey`. */
  origins: Record<string, string[]>;
  /** The keys of the manifests that may take over someone else's object. */
  adopt: string[];
  /** The keys of adopted objects that a rollback has restored, and that are to be someone else's again. */
  handBack?: string[];
}

const StoredBundle = z.object({
  manifests: StoredManifests,
  origins: z.record(z.string(), z.array(z.string())),
  adopt: z.array(z.string()),
  handBack: z.array(z.string()).optional(),
});

const EMPTY_BUNDLE: Bundle = { manifests: [], origins: {}, adopt: [] };
export const bundleDigestOf = (bundle: Bundle): string => `sha256:${contentHash(bundle)}`;
export const EMPTY_BUNDLE_DIGEST = bundleDigestOf(EMPTY_BUNDLE);

@Injectable()
export class BundleStore {
  private readonly cache = new LRUCache<string, Bundle>({ maxSize: 32 * 1024 * 1024 });

  async store(tx: Tx, bundle: Bundle): Promise<string> {
    const digest = bundleDigestOf(bundle);
    await tx.bundle.createMany({
      data: { tenantId: tx.tenantId, digest, content: JSON.stringify(bundle) },
      skipDuplicates: true,
    });
    return digest;
  }

  async delete(tx: Tx, digests: string[]): Promise<void> {
    await tx.$executeRaw`DELETE FROM bundles WHERE digest = ANY(${sqlArray('text', digests)})`;
  }

  async load(tx: Tx, digest: string): Promise<Bundle> {
    const key = `${tx.tenantId}/${digest}`;
    const cached = digest === EMPTY_BUNDLE_DIGEST ? EMPTY_BUNDLE : this.cache.get(key);
    if (cached) return cached;
    const { content } = await tx.bundle.findFirstOrThrow({ where: { tenantId: tx.tenantId, digest } });
    const bundle = parseStored(StoredBundle, content);
    this.cache.set(key, bundle, { size: content.length });
    return bundle;
  }
}
