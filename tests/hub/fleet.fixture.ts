import { readObjects } from '@gatehouse/manifests';
import { AGENT_PATHS, objectRef, parseDesiredState } from '@gatehouse/protocol';
import { Client, type Tenant } from '@gatehouse/testing';

/** What a cluster should enforce, as objects. */
export async function desired(t: Tenant, cluster: string): Promise<any[]> {
  return readObjects((await t.viewer.get(`clusters/${cluster}/desired-state`)).yaml, cluster);
}

export async function desiredConstraint(t: Tenant, cluster: string, name = 'must-have-team') {
  return (await desired(t, cluster)).find(({ metadata }) => metadata.name === name);
}

/** The version of each set that a cluster is assigned. */
export async function versionsOn(t: Tenant, cluster: string) {
  const { items } = await t.viewer.get(`assignments?clusters=${cluster}`);
  return Object.fromEntries(items.map(({ policySet, version }: any) => [policySet, version]));
}

export async function eventTypes(t: Tenant, subject: string) {
  const { items } = await t.viewer.get(`events?subjects=${subject}&limit=1000`);
  return items.map(({ type }: any) => type).reverse();
}

/** Registers a cluster and speaks the agent protocol for it, saying whatever the test needs said. */
export async function scriptedAgent(t: Tenant, name: string, labels = {}) {
  const { token } = await t.admin.post('clusters', { name, labels, connection: { type: 'agent' } });
  const client = new Client(t.admin.url, token);
  const fetch = async () => parseDesiredState(await client.get(AGENT_PATHS.desiredState));

  async function report(objectState: string, fields: object = {}) {
    const { digest, manifests } = await fetch();
    const failed = objectState === 'FAILED';
    await client.post(AGENT_PATHS.status, {
      observedAt: new Date().toISOString(),
      digest,
      state: failed ? 'FAILED' : objectState === 'PENDING' ? 'SYNCING' : 'SYNCED',
      ...(failed && { cause: 'object-failed', message: 'the template does not compile' }),
      versions: { kubernetes: 'v1.36.3', gatekeeper: 'v3.23.1' },
      objects: manifests.map((manifest) => ({ ref: objectRef(manifest), state: objectState })),
      drift: [],
      ...fields,
    });
  }
  return { client, fetch, report, confirm: (fields?: object) => report('CONFIRMED', fields) };
}
