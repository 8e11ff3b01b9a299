import { randomUUID } from 'node:crypto';
import type { AdmissionRequest } from '@gatehouse/gatekeeper';
import { type Lab, waitFor } from '@gatehouse/lab';
import { groupOf, type KubeObject, roleOf } from '@gatehouse/manifests';

const PLURALS: Record<string, string> = { ConstraintTemplate: 'constrainttemplates' };

function collectionOf({ apiVersion, kind }: KubeObject): string {
  return `/apis/${apiVersion}/${PLURALS[kind] ?? kind.toLowerCase()}`;
}

/** Why the cluster refused to create the object, if it did. */
export async function create(lab: Lab, object: KubeObject): Promise<string | undefined> {
  const path = collectionOf(object);
  await waitFor(`${path} to be served`, async () => (await lab.api.request('GET', path)).status === 200);
  const { status, body } = await lab.api.request('POST', `${path}?fieldValidation=Strict`, object);
  if (status === 404 || /failed calling webhook/.test(String(body.message)))
    throw new Error(`Creating ${object.metadata.name}: ${JSON.stringify(body)}`);
  return status === 201 ? undefined : String(body.message);
}

/** Waits until Gatekeeper has taken in the current generation of each object. Returns the errors in their status. */
export async function waitForStatus(lab: Lab, objects: KubeObject[]): Promise<Map<KubeObject, string>> {
  const refusals = new Map<KubeObject, string>();
  for (const object of objects) {
    const path = `${collectionOf(object)}/${object.metadata.name}`;
    const isSettled = async (): Promise<boolean> => {
      const { metadata, status } = (await lab.api.request<any>('GET', path)).body;
      const seen = status.byPod.find((pod: any) => pod.observedGeneration === metadata.generation);
      // A conflict is a fault of two mutators together.
      const error = seen.errors?.find(({ type }: any) => type !== 'ErrConflictingSchema');
      if (error) refusals.set(object, error.message);
      return error || roleOf(object) !== 'template' || status.created;
    };
    await waitFor(`Gatekeeper to take in ${path}`, isSettled, 180_000);
  }
  return refusals;
}

/** Creates the Namespaces that are missing, and returns all as the cluster holds them. */
export async function ensureNamespaces(lab: Lab, metadata: KubeObject['metadata'][]): Promise<KubeObject[]> {
  for (const one of metadata) await lab.api.request('POST', '/api/v1/namespaces', { metadata: one });
  const { items } = (await lab.api.request<{ items: KubeObject[] }>('GET', '/api/v1/namespaces')).body;
  return items.map((item) => ({ ...item, apiVersion: 'v1', kind: 'Namespace' }));
}

/** The request as the API server would send it, under `raw` too, so that both sides get the same fields. */
export function completed({
  object,
  oldObject,
  operation = 'CREATE',
  userInfo,
}: AdmissionRequest): Required<Pick<AdmissionRequest, 'raw'>> & AdmissionRequest {
  const { apiVersion, kind, metadata } = object;
  const groupVersion = { group: groupOf(apiVersion), version: apiVersion.split('/').at(-1) };
  const raw = {
    uid: randomUUID(),
    kind: { ...groupVersion, kind },
    resource: { ...groupVersion, resource: `${kind.toLowerCase()}s` },
    name: metadata.name,
    namespace: metadata.namespace,
    operation,
    userInfo: userInfo ?? { username: 'dana@example.com', groups: ['system:authenticated'] },
    object: operation === 'DELETE' ? null : object,
    oldObject: operation === 'CREATE' ? null : (oldObject ?? object),
  };
  return { object, oldObject: raw.oldObject ?? undefined, operation, userInfo: raw.userInfo, raw };
}
