import { z } from 'zod';
import type { KubeObject } from '@gatehouse/protocol';

export interface GatekeeperPod {
  name: string;
  /** `stopped` covers evicted, terminating and unready Pods. No kubelet has reported on a `new` one. */
  state: 'ready' | 'new' | 'stopped';
  /** Its `--operation` flags. Undefined if it has none, and so runs them all. */
  operations?: string[];
  version?: string;
}

const strings = z.array(z.string()).default([]);
const podSchema = z.object({
  metadata: z.object({
    name: z.string(),
    deletionTimestamp: z.string().optional(),
    ownerReferences: z.array(z.object({ kind: z.string() })).default([]),
  }),
  spec: z.object({ containers: z.array(z.object({ image: z.string().default(''), command: strings, args: strings })) }),
  status: z
    .object({
      phase: z.string().optional(),
      conditions: z.array(z.object({ type: z.string(), status: z.string() })).optional(),
    })
    .default({}),
});

/** Reads a Pod that has Gatekeeper's label. The Jobs of its Helm chart have that label too, and are left out. */
export function gatekeeperPodOf(object: KubeObject): GatekeeperPod | undefined {
  const { metadata, spec, status } = podSchema.parse(object);
  if (metadata.ownerReferences.some(({ kind }) => kind === 'Job')) return undefined;
  const ready = status.conditions?.find(({ type }) => type === 'Ready')?.status;
  const ended = metadata.deletionTimestamp !== undefined || status.phase === 'Failed' || status.phase === 'Succeeded';
  const flags = spec.containers.flatMap(({ command, args }) => [...command, ...args]).join(' ');
  const operations = [...flags.matchAll(/(?:^| )--?operation[= ](\S+)/g)].flatMap(([, list = '']) => list.split(','));
  return {
    name: metadata.name,
    state: ended || (ready && ready !== 'True') ? 'stopped' : ready ? 'ready' : 'new',
    operations: operations.length > 0 ? operations : undefined,
    version: spec.containers.map(({ image }) => /gatekeeper[^/:]*:(v?\d+\.\d+[\w.-]*)/.exec(image)?.[1]).find(Boolean),
  };
}

/** Whether a Pod, or its entry in an object's `status.byPod`, has one of the operations. */
export function runsAny({ operations }: { operations?: string[] }, ...wanted: string[]): boolean {
  return !operations || wanted.some((operation) => operations.includes(operation));
}

/** During an upgrade a policy must suit every Pod that answers requests, so the oldest of those counts. */
export function oldestVersion(pods: GatekeeperPod[]): string | undefined {
  const inState = (state: GatekeeperPod['state']): string[] =>
    pods.flatMap((pod) => (pod.state === state && pod.version) || []);
  const versions = [inState('ready'), inState('new'), inState('stopped')].find(({ length }) => length > 0);
  const bare = (version: string): string => version.replace(/^v/, '');
  return versions?.sort((a, b) => bare(a).localeCompare(bare(b), 'en', { numeric: true }))[0];
}
